// How a program uses a board's RAM.

import type { Board } from "../../../boards/board.js";
import type { Edition } from "../../../engine/build/built-ins.js";
import { SLOT_SIZE } from "../../../engine/build/machine.js";
import type { Chip, RamRegion } from "../../../hal/nxp/chip.js";
import type { StackNeeds } from "../application.js";

const KIB = 1024;
const SMALL_RAM = 128 * KIB;
const MEDIUM_RAM = 256 * KIB;
/** A slot smaller than this cannot hold the engine. */
const NATIVE_SLOT_SIZE = 0x40000;
/** For 200 nested calls. A call takes 7 slots, and one for each argument, variable and value that waits. */
const DEEP_STACK_SLOTS = { small: 2560, roomy: 3584 };

export interface EngineChoice {
  /** SFW without the engine. Boards with small slots have no other kind. */
  readonly bytecode?: boolean;
  /** The stack of an SFW's own engine, in KiB. */
  readonly stack?: number;
  /** SBL keeps only what it uses of the engine, and so runs no bytecode-only image. */
  readonly smallSbl?: boolean;
}

export function editionOf({ map }: Board, { bytecode }: EngineChoice): Edition {
  return bytecode || map.slotSize < NATIVE_SLOT_SIZE ? "sbl" : "full";
}

/** What the engine claims at its start, and the steps by which that grows. In the order of `heapSizes` in machine.c. */
export interface HeapSizes {
  readonly chunkBytes: number;
  readonly moreChunkBytes: number;
  readonly slots: number;
  readonly moreSlots: number;
  readonly stackSlots: number;
  readonly spareKeys: number;
}

const FRUGAL_HEAP: HeapSizes = {
  chunkBytes: 16 * KIB,
  moreChunkBytes: 2 * KIB,
  slots: 1024,
  moreSlots: 128,
  stackSlots: 768,
  spareKeys: 32,
};

/** The engine grows only when a collection frees nothing, so a heap that starts too small is collected again and again. */
const SBL_HEAP: HeapSizes = { ...FRUGAL_HEAP, slots: 2048, moreSlots: 256 };

/** The first slots are one piece, for which an RT1010 that lends RAM to its ROM has no region. */
export function bootloaderHeap(chip: Chip): HeapSizes {
  return ramSize(chip) < SMALL_RAM ? FRUGAL_HEAP : SBL_HEAP;
}

/** A USB driver that recovers from an error is many generators deep. */
const SMALL_PART_HEAP: HeapSizes = { ...FRUGAL_HEAP, stackSlots: 1280 };

/** The chunks that a download needs, in one piece, since growth leaves none spare and collections then never end. */
const SMALL_ONLINE_HEAP: HeapSizes = { ...SMALL_PART_HEAP, chunkBytes: 28 * KIB };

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

export const hasSmallRam = (chip: Chip): boolean => ramSize(chip) <= SMALL_RAM;

export function applicationHeap(chip: Chip): HeapSizes {
  return ramSize(chip) > SMALL_RAM ? ROOMY_HEAP : SMALL_PART_HEAP;
}

/** A bytecode-only image has what SBL gives it. */
export function stackSlotsOf(chip: Chip, edition: Edition, needs: StackNeeds, stackKib?: number): number {
  const { stackSlots } = applicationHeap(chip);
  if (edition === "sbl") return stackSlots;
  if (stackKib) return (stackKib * KIB) / SLOT_SIZE;
  if (ramSize(chip) > SMALL_RAM) return needs.isRecursive || needs.isHosted ? DEEP_STACK_SLOTS.roomy : stackSlots;
  return needs.isRecursive ? DEEP_STACK_SLOTS.small : stackSlots;
}

/** A call through a built-in or a generator takes this too, so it grows with a stack that the user has set. */
export function cStackSize(chip: Chip, stackKib = 0, isOnline = false): number {
  return Math.max(ramSize(chip) > (isOnline ? MEDIUM_RAM : SMALL_RAM) ? 16 * KIB : 12 * KIB, (stackKib * KIB) / 2);
}

/** Of an SFW with its own engine. Beside the network on a part of 256 KiB, it is that of a small part. */
export function ownHeap(chip: Chip, needs: StackNeeds, isOnline: boolean, stackKib?: number): HeapSizes {
  const stackSlots = stackSlotsOf(chip, "full", needs, stackKib);
  if (!isOnline || ramSize(chip) > MEDIUM_RAM) {
    const heap = applicationHeap(chip);
    // With room of its own for an update's buffer, the rest is collected less often.
    const spare = ramSize(chip) > MEDIUM_RAM ? transferLength(chip, isOnline) : 0;
    return { ...heap, chunkBytes: heap.chunkBytes + spare, stackSlots };
  }
  if (stackKib) return { ...SMALL_ONLINE_HEAP, stackSlots };
  return needs.isRecursive ? { ...SMALL_ONLINE_HEAP, stackSlots: DEEP_STACK_SLOTS.small } : SMALL_ONLINE_HEAP;
}

/** What an update streams through. The interpreter's work is by the piece. `isCrowded`: by the network, or by bytecode. */
export function transferLength(chip: Chip, isCrowded: boolean): number {
  return (ramSize(chip) > (isCrowded ? MEDIUM_RAM : SMALL_RAM) ? 16 : 4) * KIB;
}

/** For frames, connections and handshakes: see engine/network/lwipopts.h. */
export function networkPoolSize(chip: Chip): number {
  return (ramSize(chip) > MEDIUM_RAM ? 60 : 26) * KIB;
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
