/** Bytes that can be read in any order: a slot, a file on a disk, a buffer. Reading forwards is the fast case. */
export interface ByteSource {
  readonly size: number;
  /** Fills `into` from `offset`. The range lies within `size`. Throws an error that names the cause. */
  read(offset: number, into: Uint8Array): void;
  /** Where DMA finds the very bytes that `read` would give, if it can. */
  addressOf?(offset: number, length: number): number | undefined;
}

export function bufferSource(bytes: Uint8Array): ByteSource {
  return { size: bytes.length, read: (offset, into) => into.set(bytes.subarray(offset, offset + into.length)) };
}

/** What follows `start`. */
export function sourceFrom(source: ByteSource, start: number): ByteSource {
  return { size: source.size - start, read: (offset, into) => source.read(start + offset, into) };
}

export function readBytes(source: ByteSource, offset: number, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  source.read(offset, bytes);
  return bytes;
}
