// How Moddable's modules take their arguments, and which errors they throw.

export type ByteBuffer = ArrayBufferLike | Uint8Array | Uint8ClampedArray | Int8Array | DataView;

export function needArguments(given: { readonly length: number }, count: number, usage: string): void {
  if (given.length < count) throw new SyntaxError(`too few arguments for ${usage}`);
}

/** Throws a TypeError for a BigInt or a symbol. */
export function integerOf(value: unknown): number {
  return Math.trunc(+(value as number)) || 0;
}

export function inRange(value: unknown, least: number, most: number, name: string): number {
  const number = +(value as number);
  if (number >= least && number <= most) return Math.trunc(number);
  throw new RangeError(`${name} must be from ${least} to ${most}, not ${value}`);
}

/** The same memory. */
export function bytesOf(value: unknown): Uint8Array {
  if (value instanceof ArrayBuffer) return new Uint8Array(value);
  if (ArrayBuffer.isView(value) && ((value as Uint8Array).BYTES_PER_ELEMENT ?? 1) === 1) {
    return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  }
  throw new TypeError("expected an ArrayBuffer, a DataView or an array of bytes");
}

export function checkFormat(format: unknown, only: string): void {
  if (format !== only) throw new RangeError(`the format must be "${only}", not ${String(format)}`);
}

export function closed(what: string): Error {
  return new SyntaxError(`this ${what} is closed`);
}
