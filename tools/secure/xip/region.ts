import { BLOCK, type Direction } from "./aes.js";

/** CPU addresses. `end` is the first one after the range. */
export interface AddressSpan {
  readonly start: number;
  readonly end: number;
}

/** A range that an engine decrypts. */
export interface CipherRegion extends AddressSpan {
  /** Takes whole blocks, at an aligned address. */
  transform(direction: Direction, address: number, blocks: Uint8Array): Uint8Array;
}

/** Works in place on those whole blocks of `bytes`, which lie at `address`, that a region takes in. */
export function transformRegions(
  regions: readonly CipherRegion[],
  direction: Direction,
  address: number,
  bytes: Uint8Array,
): void {
  for (const region of regions) {
    const start = Math.ceil(Math.max(region.start, address) / BLOCK) * BLOCK;
    const end = Math.floor(Math.min(region.end, address + bytes.length) / BLOCK) * BLOCK;
    if (end <= start) continue;
    bytes.set(region.transform(direction, start, bytes.subarray(start - address, end - address)), start - address);
  }
}
