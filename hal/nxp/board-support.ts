import type { FlashGeometry, FlashMap } from "../flash.js";
import type { Hal } from "../hal.js";
import type { Bus } from "./bus.js";

/** A board's drivers. The entry point adds the engine's kernels and the jump to make a Hal of them. */
export interface BoardSupport extends Pick<Hal, "flash" | "remap" | "watchdog" | "console" | "clock"> {
  /** Drains the console, then resets the chip. */
  reset(): never;
  /** Leaves the chip as an ordinary C application expects it, but for the remap and the watchdog. */
  prepareJump(): void;
}

/** Sets up clocks, pins, MPU and caches, whether the boot ROM or SBL ran before. `flash` is the EVK's by default. */
export type OpenBoard = (bus: Bus, flash?: FlashGeometry) => BoardSupport;

/** Adds an optional driver to the Hal. Each has its own file in the board's folder, so a build can leave it out. */
export type Attach = (bus: Bus, hal: Hal, map: FlashMap) => Hal;
