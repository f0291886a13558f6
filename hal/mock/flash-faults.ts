// The ways in which a flash part wears out. They belong to the cells, so they outlast the power.

export interface StuckBits {
  readonly offset: number;
  /** Which bits of that byte, and what they always read as. On ECC flash, a page that they spoil cannot be read. */
  readonly mask: number;
  readonly value: number;
}

export interface FailingPrograms {
  readonly offset: number;
  readonly length: number;
  /** How many fail. All by default. */
  readonly times?: number;
  /** The part reports success all the same. */
  readonly isSilent?: boolean;
}

/** What a torn operation has really left, while it still reads as complete. */
export interface WeakCells {
  readonly offset: number;
  /** The bits that will fall back: to 1 after a program, to 0 after an erase. */
  readonly bits: Uint8Array;
  readonly kind: "program" | "erase";
  readonly goodReads: number;
}

/** Never changed in place, so copies of an array can share it. */
export interface Faults {
  readonly stuck: readonly StuckBits[];
  readonly failing: readonly FailingPrograms[];
  readonly weak: readonly WeakCells[];
}

const NONE = Object.freeze([]);
export const NO_FAULTS: Faults = Object.freeze({ stuck: NONE, failing: NONE, weak: NONE });

export function overlaps(offset: number, length: number, otherOffset: number, otherLength: number): boolean {
  return offset < otherOffset + otherLength && otherOffset < offset + length;
}

/** Programming a bit again makes it firm. */
export function firmed(weak: WeakCells, offset: number, data: Uint8Array): WeakCells {
  if (weak.kind === "erase" || !overlaps(offset, data.length, weak.offset, weak.bits.length)) return weak;
  return { ...weak, bits: weak.bits.map((bits, index) => bits & (data[weak.offset + index - offset] ?? 0xff)) };
}

export function decayed({ bits, kind }: WeakCells, cells: Uint8Array): Uint8Array {
  return cells.map((cell, index) => (kind === "program" ? cell | bits[index] : cell & ~bits[index]));
}
