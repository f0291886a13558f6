import type { Mode } from "../../common/flash-map.js";
import type { DriveKind } from "../../hal/drive.js";
import type { SimEvent } from "../sim/events.js";

/** What is left out comes from the configuration file. */
export interface BoardOptions {
  /** An EVK's name, or the file of your own board. */
  readonly board?: string;
  readonly mode?: Mode;
  /** The nearest xsboot.config.json by default; `false` for none. */
  readonly config?: string | false;
}

export interface BuildOptions {
  readonly version: string;
  /** The configured application by default. */
  readonly app?: string;
  readonly securityCounter?: number;
}

export interface RunOptions {
  /** Stops after this many boots. By default the run follows resets until the device is at rest, for up to 8 boots. */
  readonly boots?: number;
  /** Tears the k-th program or erase of the run, from 1, and ends the run. */
  readonly cutPowerAt?: number;
  /** Chooses how it is torn. */
  readonly seed?: number;
  /** For how many virtual milliseconds a confirmed application runs before it counts as at rest. 2500 by default. */
  readonly restMs?: number;
}

export type BoardEvent = Exclude<SimEvent, { readonly event: "console" | "end" }>;

export interface Run {
  /** Of the image that booted last, such as "1.2.0+0". */
  readonly version: string | undefined;
  /** As `xsboot sim --json` prints them. */
  readonly events: readonly BoardEvent[];
  /** The lines that SBL and the application printed, without the events. */
  readonly console: readonly string[];
  /** The flash as the run left it, by physical offset. */
  readFlash(offset: number, length: number): Uint8Array;
}

export interface SweepOptions {
  /** How many ways each operation is torn, beside a cut just before it. 1 by default. */
  readonly tears?: number;
  /** Chooses those ways. */
  readonly seed?: number;
  /** Your own test of each recovery. It throws to fail the sweep. */
  readonly check?: (recovery: Run) => void;
  /** Makes only the cut that a failed sweep named. */
  readonly replay?: { readonly operation: number; readonly seed?: number };
}

export interface VirtualBoard {
  /** Bundles the application with SFW, and signs it with this board's key. */
  build(options: BuildOptions): Promise<Uint8Array>;
  /** Erases the flash and programs an image into slot 1, as a factory does. */
  flash(image: Uint8Array): void;
  /** Sets bytes as a debug probe would, such as data of your own. */
  writeFlash(offset: number, data: Uint8Array): void;
  /** A FAT disk with these files, or the path of a disk image or a folder. It stays in until `unplug`. */
  plug(disk: Readonly<Record<string, Uint8Array>> | string, drive?: DriveKind): void;
  unplug(drive?: DriveKind): void;
  /** Switches the power on. The flash keeps its contents from one run to the next. */
  run(options?: RunOptions): Run;
  /**
   * Cuts the power at every flash operation that `run()` would make, and switches it on again with the disks pulled.
   * Throws, naming the cut, unless the device always comes to rest on the right image. The board is left as it was.
   */
  sweepPowerCuts(options?: SweepOptions): { readonly cuts: number };
}
