// A part of the checkup is one file in parts/, and a line in entry.ts.
import type { FlashMap } from "../../hal/flash.js";
import type { Hal } from "../../hal/hal.js";
import type { Bus } from "../../hal/nxp/bus.js";
import type { ResetCause } from "../../hal/resets.js";

export interface Bench {
  readonly bus: Bus;
  readonly hal: Hal;
  readonly map: FlashMap;
  /** Keeps a number below 65536 through a reset, for `afterReset`. */
  note(value: number): void;
}

/** Thrown by a part that finds nothing to try, such as an empty slot. It is no failure. */
export class Absent extends Error {}

/** Its methods give what they found, or throw. The watchdog resets the board if one hangs. It may burn no fuse. */
export interface Part {
  /** One lower-case word. */
  readonly name: string;
  run(bench: Bench): string;
  /** For a part that resets the board on purpose. */
  afterReset?(cause: ResetCause, noted: number): string;
}

export function check(isTrue: boolean, problem: string): asserts isTrue {
  if (!isTrue) throw new Error(problem);
}

/** No two words of it are alike, so a stuck address line shows. */
export function pattern(length: number, seed: number): Uint8Array {
  const words = new Uint32Array(length / 4);
  for (let index = 0; index < words.length; index++) words[index] = Math.imul(index + seed, 0x9e3779b1);
  return new Uint8Array(words.buffer);
}

export function checkSame(found: Uint8Array, expected: Uint8Array, what: string): void {
  const at = expected.findIndex((byte, index) => byte !== found[index]);
  if (at >= 0) throw new Error(`${what} differs at byte ${at}: ${found[at]} for ${expected[at]}`);
}
