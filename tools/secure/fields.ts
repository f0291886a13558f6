// Reading and writing binary structures on the host.
import { Refusal } from "../../hal/refusal.js";

/** A view of a range that a file names. `what` is for the error. */
export function sliceOf(bytes: Uint8Array, offset: number, length: number, what: string): Buffer {
  if (!(offset >= 0 && length >= 0 && offset + length <= bytes.length)) {
    throw new Refusal(`damaged or truncated: ${what} lies outside the data`);
  }
  return Buffer.from(bytes.buffer, bytes.byteOffset + offset, length);
}

export function alignUp(value: number, unit: number): number {
  return Math.ceil(value / unit) * unit;
}

export function padded(bytes: Uint8Array, unit: number, fill = 0): Buffer {
  return Buffer.concat([bytes, Buffer.alloc(alignUp(bytes.length, unit) - bytes.length, fill)]);
}

export function littleWords(...words: number[]): Buffer {
  return Buffer.from(Uint32Array.from(words).buffer);
}

export function bigWords(...words: number[]): Buffer {
  return littleWords(...words).swap32();
}

export function readLittleWords(bytes: Buffer): number[] {
  return Array.from({ length: bytes.length >> 2 }, (_, index) => bytes.readUInt32LE(4 * index));
}

/** Memory as the ROM sees it. It throws a Refusal, naming `what`, where there is none. */
export type ReadMemory = (address: number, length: number, what: string) => Buffer;

export function memoryOf(bytes: Uint8Array, base: number): ReadMemory {
  return (address, length, what) => sliceOf(bytes, address - base, length, what);
}
