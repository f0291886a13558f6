import { END_OF_STREAM } from "../../hal/network.js";
import { Refusal } from "../../hal/refusal.js";

/** Gives undefined for an expected failure: a Refusal, or an error whose message matches `expected`. */
export function unlessRefused(work, expected = undefined) {
  try {
    return work();
  } catch (error) {
    if (error instanceof Refusal || expected?.test(error.message)) return undefined;
    throw error;
  }
}

/** It gives the bytes after the first, in pieces of a size that the first one chooses, and then closes. */
export function connectionOf(data) {
  let [at, reads] = [1, 0];
  return {
    write: (bytes) => bytes.length,
    read(into) {
      if (at >= data.length) return END_OF_STREAM;
      if (++reads % 7 === 0) return 0;
      const piece = data.subarray(at, at + Math.min(into.length, 1 + data[0] ** 2));
      into.set(piece);
      at += piece.length;
      return piece.length;
    },
  };
}

export function tickingClock(stepMs) {
  let time = 0;
  return { now: () => (time += stepMs), sleep() {} };
}
