import type { FlashMap } from "../flash.js";
import type { Hal } from "../hal.js";
import type { Bus } from "./bus.js";

/** A board's drivers. The entry point adds the engine's kernels and the jump to make a Hal of them. */
export interface BoardSupport extends Pick<Hal, "flash" | "remap" | "watchdog" | "console" | "clock" | "resets"> {
  /** Drains the console, then resets the chip. */
  reset(): never;
  /** Leaves the chip as an ordinary C application expects it, but for the remap and the watchdog. */
  prepareJump(): void;
}

/** Adds an optional driver to the Hal. */
export type Attach = (bus: Bus, hal: Hal, map: FlashMap) => Hal;
