import type { Board } from "../../boards/board.js";
import type { Device } from "../../common/device.js";
import type { Mode } from "../../common/flash-map.js";
import type { TrustedKey } from "../../common/signature.js";
import type { MockBoard } from "../../hal/mock/board.js";

/** What a simulated device is made of. Console lines go to `mock.onLine`, and time passes on `mock.clock`. */
export interface Bench {
  readonly board: Board;
  readonly mock: MockBoard;
  readonly mode: Mode;
  readonly keys: readonly TrustedKey[];
  /** Whether the boot ROM lets SBL start. `withBootRom` adds this and `equip`. */
  readonly checkBoot?: () => boolean;
  /** Adds to what SBL and SFW are given. */
  readonly equip?: (device: Device) => Device;
  /** What runs as SBL where no ARM code does: `boot` unless given. */
  readonly bootloader?: (device: Device) => void;
}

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
