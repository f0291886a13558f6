// How a program uses a board's RAM.

import { SLOT_SIZE } from "../../../engine/build/machine.js";
import type { Chip, RamRegion } from "../../../hal/nxp/chip.js";

const KIB = 1024;
const SMALL_RAM = 128 * KIB;

/** What the engine claims at its start, and the steps by which that grows. In the order of `heapSizes` in machine.c. */
export interface HeapSizes {
  readonly chunkBytes: number;
  readonly moreChunkBytes: number;
  readonly slots: number;
  readonly moreSlots: number;
  readonly stackSlots: number;
  readonly spareKeys: number;
}

/** For SBL. */
export const FRUGAL_HEAP: HeapSizes = {
  chunkBytes: 16 * KIB,
  moreChunkBytes: 2 * KIB,
  slots: 1024,
  moreSlots: 128,
  stackSlots: 768,
  spareKeys: 32,
};

/** A USB driver that recovers from an error is many generators deep. */
const SMALL_PART_HEAP: HeapSizes = { ...FRUGAL_HEAP, stackSlots: 1280 };

const ROOMY_HEAP: HeapSizes = {
  chunkBytes: 32 * KIB,
  moreChunkBytes: 8 * KIB,
  slots: 2048,
  moreSlots: 512,
  stackSlots: 1536,
  spareKeys: 128,
};

export function ramSize({ ram }: Chip): number {
  return ram.reduce((total, { size }) => total + size, 0);
}

export function applicationHeap(chip: Chip): HeapSizes {
  return ramSize(chip) > SMALL_RAM ? ROOMY_HEAP : SMALL_PART_HEAP;
}

export function cStackSize(chip: Chip): number {
  return ramSize(chip) > SMALL_RAM ? 16 * KIB : 12 * KIB;
}

export function initialHeapBytes({ chunkBytes, slots, stackSlots, spareKeys }: HeapSizes): number {
  return chunkBytes + SLOT_SIZE * (slots + stackSlots) + 4 * spareKeys;
}

export function heapSizeWords(sizes: HeapSizes): number[] {
  return [sizes.chunkBytes, sizes.moreChunkBytes, sizes.slots, sizes.moreSlots, sizes.stackSlots, sizes.spareKeys];
}

/** For the stack and the variables. At address 0, a null pointer would reach them. */
export function dataRegion({ ram }: Chip): RamRegion {
  return ram.find(({ address }) => address !== 0) as RamRegion;
}

export function codeRegion({ ram }: Chip): RamRegion {
  return ram.find(({ executable }) => executable) as RamRegion;
}
