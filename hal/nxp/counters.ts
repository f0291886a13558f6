// The security counter in hardware: in fuses, or in the LPC55S69's field page.
import { viewOf } from "../binary.js";
import type { MonotonicCounter } from "../counter.js";
import type { Fuses } from "../fuses.js";
import { PROTECTED_PAGE_LENGTH, type ProtectedPages } from "../protected-pages.js";
import { CFPA_VERSION, NS_FW_VERSION } from "./m33/lpc55-page-layout.js";
import type { CounterFuses } from "./security.js";

export const counterLimit = ({ words, bits }: CounterFuses): number => words * bits;

/** `peek` gives a fuse word. */
export function countIn({ first, words, bits }: CounterFuses, peek: (word: number) => number): number {
  for (let index = words - 1; index >= 0; index--) {
    const word = peek(first + index) & (-1 >>> (32 - bits));
    if (word !== 0) return index * bits + 32 - Math.clz32(word);
  }
  return 0;
}

/** The count is the place of the highest burned bit. So a raise burns a single bit, and no cut can overshoot. */
export function fuseCounter(fuses: Fuses, place: CounterFuses): MonotonicCounter {
  const { first, bits } = place;
  let count: number | undefined;
  function peek(word: number): number {
    try {
      return fuses.read(word);
    } catch {
      // A cut can leave a word that fails its check bits. To count too high would shut the running image out.
      return 0;
    }
  }
  return {
    limit: counterLimit(place),
    read: () => (count ??= countIn(place, peek)),
    raise(value) {
      const word = first + Math.floor((value - 1) / bits);
      const bit = (1 << ((value - 1) % bits)) >>> 0;
      fuses.program(word, bit, false);
      if ((peek(word) & bit) === 0) throw new Error("its fuse does not read back");
      count = value;
    },
  };
}

/** The ROM keeps two copies of the page, replaces the older at the next reset, and refuses one with a lower count. */
export function pageCounter(pages: ProtectedPages): MonotonicCounter {
  let count: number | undefined;
  function readPage(): Uint8Array {
    const page = new Uint8Array(PROTECTED_PAGE_LENGTH);
    pages.read("cfpa", page);
    return page;
  }
  return {
    read: () => (count ??= viewOf(readPage()).getUint32(NS_FW_VERSION, true)),
    raise(value) {
      const page = readPage();
      const view = viewOf(page);
      view.setUint32(CFPA_VERSION, view.getUint32(CFPA_VERSION, true) + 1, true);
      view.setUint32(NS_FW_VERSION, value, true);
      pages.write("cfpa", page);
      count = value;
    },
  };
}
