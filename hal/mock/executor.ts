/**
 * reset, watchdog, power-cut: as the processor's Halt says.
 * idle: `isIdle` said so, or nothing more can happen. stuck: the program hangs, and no watchdog is armed.
 * cannot-run: SBL started a payload that this executor has no means to run.
 * rom-refused: the part is closed, and SBL does not verify.
 */
export type BootEnd = "reset" | "watchdog" | "power-cut" | "idle" | "stuck" | "cannot-run" | "rom-refused";

/** A way to run the programs in flash: the TypeScript itself, or ARM code. */
export interface Executor {
  /** Runs from reset until the boot ends. It asks `isIdle` whenever the program sleeps. */
  boot(isIdle: () => boolean): BootEnd;
  close?(): void;
}
