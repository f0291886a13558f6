import type { MockFlash, PowerCut } from "../../hal/mock/flash.js";
import type { FlashArray, FlashOperation } from "../../hal/mock/flash-array.js";
import { seededRandom } from "../../hal/mock/random.js";

export interface Cut {
  /** What the flash holds afterwards. It is a copy, so the run that it came from goes on unharmed. */
  readonly array: FlashArray;
  /** Enough to find the cut again. */
  readonly description: string;
}

/** The seeds with which to tear an operation, counted from 1. `undefined` cuts just before it. */
export type CutChooser = (count: number, operation: FlashOperation) => readonly (number | undefined)[];

/** The cut of `--cut-power-at` and `--seed`. Each operation is torn in another way. */
export function tornCut(operation: number, seed: number): PowerCut & { readonly seed: number } {
  return { operation, seed: seed * 0x10001 + operation };
}

/** What a cut in `operation`, the `count`-th, would leave of `before`. */
export function cutAt(before: FlashArray, operation: FlashOperation, count: number, seed: number | undefined): Cut {
  const array = before.copy();
  if (seed !== undefined) array.apply(operation, seededRandom(seed));
  const how = seed === undefined ? "not begun" : `torn with seed ${seed}`;
  return { array, description: `operation ${count} (${operation.kind} at 0x${operation.offset.toString(16)}) ${how}` };
}

/** From now on, shows `visit` what a power cut would leave at each program and erase. Nothing is run twice to get there. */
export function forkAtCuts(flash: MockFlash, choose: CutChooser, visit: (cut: Cut) => void): void {
  flash.onOperation = (operation) => {
    const count = flash.operations + 1;
    for (const seed of choose(count, operation)) visit(cutAt(flash.array, operation, count, seed));
  };
}
