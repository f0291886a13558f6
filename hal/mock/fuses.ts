import { type FuseLock, type FuseMap, type Fuses, isInRanges } from "../fuses.js";

/** Fuses that start blank. A lock bit acts at once, where a chip may wait for its next reset. */
export class MockFuses implements Fuses {
  readonly map: FuseMap;
  /** The words that are not 0. The chip's own hardware sees these whatever the read locks say. */
  readonly words = new Map<number, number>();
  readonly lockedWords = new Set<number>();
  /** The board's boot switch for encrypted XIP, which the ROM reads until a fuse takes its place. */
  isSwitchOn = false;
  readonly #locks: readonly FuseLock[];

  constructor({ map, locks }: { readonly map: FuseMap; readonly locks: readonly FuseLock[] }) {
    this.map = map;
    this.#locks = locks;
  }

  /** As the boot ROM and the crypto engines see the word. */
  peek(index: number): number {
    return this.words.get(index) ?? 0;
  }

  isReadable(index: number): boolean {
    return !this.#denies("read", index);
  }

  read(index: number): number {
    this.#check("read", index);
    return this.peek(index);
  }

  program(index: number, value: number, lock: boolean): void {
    this.#check("program", index);
    if (value >>> 0 !== value) throw new RangeError(`${value} is not a 32-bit word`);
    if (this.lockedWords.has(index)) throw refusal("program", index, "it is locked");
    if (this.peek(index) !== 0 && isInRanges(this.map.once, index)) {
      throw refusal("program", index, "it has check bits, and was programmed before");
    }
    if (value !== 0) this.words.set(index, (this.peek(index) | value) >>> 0);
    if (lock && this.map.hasWordLocks) this.lockedWords.add(index);
  }

  #check(access: FuseLock["denies"], index: number): void {
    if (index >>> 0 !== index || index >= this.map.count) throw refusal(access, index, "there is no such word");
    if (this.#denies(access, index)) throw refusal(access, index, "it is locked");
  }

  #denies(access: FuseLock["denies"], index: number): boolean {
    return this.#locks.some(
      ({ denies, word, mask, range }) => denies === access && this.peek(word) & mask && isInRanges([range], index),
    );
  }
}

function refusal(access: string, index: number, cause: string): Error {
  return new Error(`cannot ${access} fuse 0x${index.toString(16)}: ${cause}`);
}
