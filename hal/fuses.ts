/** The first and the last word. */
export type FuseRange = readonly [number, number];

export interface FuseBits {
  readonly word: number;
  readonly mask: number;
}

/** While any bit of `mask` is set in the fuse word `word`, the words of `range` refuse the access. */
export interface FuseLock {
  readonly word: number;
  readonly mask: number;
  readonly range: FuseRange;
  readonly denies: "read" | "program";
}

/** A chip's fuse words, by the index that blhost's efuse commands take. */
export interface FuseMap {
  readonly count: number;
  /** Keys and debug passwords. ISP never reads these out, locked or not. */
  readonly secret: readonly FuseRange[];
  /** Words with check bits, which can be programmed only once. */
  readonly once: readonly FuseRange[];
  /** Whether each word has a lock of its own. */
  readonly hasWordLocks: boolean;
  /** Once all of these are set, neither the debug port nor the ROM's downloader can replace SBL. */
  readonly final: readonly FuseBits[];
}

export interface FuseFacts {
  readonly map: FuseMap;
  /** The chip enforces these, so only its mock needs them. */
  readonly locks: readonly FuseLock[];
}

export function fuseLock(
  denies: FuseLock["denies"],
  word: number,
  mask: number,
  first: number,
  last = first,
): FuseLock {
  return { denies, word, mask, range: [first, last] };
}

/** One-time programmable words of 32 bits. Both methods throw when the part refuses. */
export interface Fuses {
  readonly map: FuseMap;
  read(index: number): number;
  /** Sets the bits of `value`, for ever. With `lock`, where words have locks, no more can be set afterwards. */
  program(index: number, value: number, lock: boolean): void;
}

export function areSet(bits: readonly FuseBits[], peek: (word: number) => number): boolean {
  return bits.every(({ word, mask }) => (mask & ~peek(word)) === 0);
}

export function isInRanges(ranges: readonly FuseRange[], index: number): boolean {
  return ranges.some((range) => index >= range[0] && index <= range[1]);
}
