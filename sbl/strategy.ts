import type { Flags } from "../common/flags.js";
import type { Slot } from "../common/flash-map.js";
import type { BootRecord } from "../common/record.js";

export interface Situation extends Flags {
  /** The slot whose image ran last. */
  readonly slot: Slot;
}

/** How a mode keeps its flags and changes images. What to do, and when, is decided in decide.ts. */
export interface Strategy {
  /** Reads the flags, and mends what a power cut left of them. */
  examine(): Situation;
  /** What the journal must hold to change from the image in `slot` to the other, of which the longer has `length`. */
  plan(slot: Slot, length: number): Partial<BootRecord>;
  /**
   * Does all that is left of the journalled operation. After a power cut it can be called again.
   * Returns false if the flash failed, and the image that ran before is back in its place.
   */
  carryOut(isResumed: boolean): boolean;
  dropCandidate(): void;
}
