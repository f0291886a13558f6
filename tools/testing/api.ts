import type { Mode } from "../../common/flash-map.js";
import type { DriveKind } from "../../hal/drive.js";
import type { Level } from "../../hal/gpio.js";
import type { Hal } from "../../hal/hal.js";
import type { I2cDevice } from "../../hal/mock/i2c.js";
import type { Storage, StorageOptions } from "../../sfw/runtime/key-value.js";
import type { SimEvent } from "../sim/events.js";

export type { I2cDevice };

/** What is left out comes from the configuration file. */
export interface BoardOptions {
  /** An EVK's name, or the file of your own board. */
  readonly board?: string;
  readonly mode?: Mode;
  /** The nearest xsboot.config.json by default; `false` for none. */
  readonly config?: string | false;
  /** Builds the ARM firmware, and runs it in the CPU emulator. */
  readonly cpu?: boolean;
  /** Makes bytecode-only images, which have less of the language. */
  readonly bytecode?: boolean;
  /** Whether SFW takes packages. By default it does, unless it is bytecode only. */
  readonly packages?: boolean;
  /** Gives the board a device key of its own, so that it takes encrypted updates. */
  readonly encryption?: boolean;
  /**
   * Stands in for the `attach` of your board's file. A function runs on the mocks alone. A file that exports `attach`
   * also runs with `cpu`.
   */
  readonly attach?: ((hal: Hal) => Hal) | string;
}

export interface BuildOptions {
  readonly version: string;
  /** The configured application by default. */
  readonly app?: string;
  readonly securityCounter?: number;
  /** As `sign --encrypt` does. */
  readonly encrypt?: boolean;
}

export interface PackOptions {
  /** Makes a delta from this image. */
  readonly from?: Uint8Array;
  readonly encrypt?: boolean;
  /** True by default. */
  readonly compress?: boolean;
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
  /** Plays the world outside, from when SFW first starts. The run lasts until it has ended, and throws what it throws. */
  readonly script?: Script;
}

/** A generator function that yields the virtual milliseconds to wait. It is given the run so far. */
export type Script = (run: Pick<Run, "events" | "console">) => Generator<number, void, void>;

export interface Pin {
  /** Now, or as the last run left it. */
  readonly level: Level;
  /** In the present or the last run, from when SFW first started. */
  readonly changes: readonly { readonly ms: number; readonly level: Level }[];
  /** Drives it from outside, in this run and later ones. With undefined it lets go. */
  set(level: Level | undefined): void;
  /** A jumper wire, from the next run on. */
  connect(other: string | number): void;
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
  /** The key-value store as the run left it. */
  store(options: StorageOptions): Storage;
}

export interface SweepOptions {
  /** How many ways each operation is torn, beside a cut just before it. 1 by default. */
  readonly tears?: number;
  /** Chooses those ways. */
  readonly seed?: number;
  /** Your own test of each recovery. It throws to fail the sweep. */
  readonly check?: (recovery: Run) => void;
  /** Plays in the run that is cut, and not in the recoveries. With one, there need be no update. */
  readonly script?: Script;
  /** Makes only the cuts in the customer area, where the key-value store is. With `cpu`, each takes seconds. */
  readonly only?: "customer";
  /** Makes only the cut that a failed sweep named. */
  readonly replay?: { readonly operation: number; readonly seed?: number };
}

export interface VirtualBoard {
  /** Bundles the application with SFW, and signs it with this board's key. */
  build(options: BuildOptions): Promise<Uint8Array>;
  /** What `xsboot pack` makes of an image. Plug it in as newapp.bin. */
  pack(image: Uint8Array, options?: PackOptions): Uint8Array;
  /** Erases the flash and programs an image into slot 1, as a factory does. */
  flash(image: Uint8Array): void;
  /** Sets bytes as a debug probe would, such as data of your own. */
  writeFlash(offset: number, data: Uint8Array): void;
  /** A FAT disk with these files, or the path of a disk image or a folder. It stays in until `unplug`. */
  plug(disk: Readonly<Record<string, Uint8Array>> | string, drive?: DriveKind): void;
  unplug(drive?: DriveKind): void;
  /** By its name in `device.pin`, or its number. */
  pin(name: string | number): Pin;
  /** Puts a scripted part on an I2C bus, the default one unless given. With undefined it takes the part off. */
  i2c(address: number, device: I2cDevice | undefined, bus?: number): void;
  /** As `embedded:storage/key-value` opens it, on the flash as it is at each call. Seed it after `flash`. */
  store(options: StorageOptions): Storage;
  /** Switches the power on. The flash keeps its contents from one run to the next. */
  run(options?: RunOptions): Run;
  /**
   * Cuts the power at every flash operation that `run()` would make, and switches it on again with the disks pulled.
   * Throws, naming the cut, unless the device always comes to rest on the right image. The board is left as it was.
   */
  sweepPowerCuts(options?: SweepOptions): { readonly cuts: number };
  /**
   * Checks that the release in the flash can be left again: from each drive, after its application has failed to start,
   * after a bad update and after a power cut in a trial. Throws, naming the case, if not. The board is left as it was.
   */
  checkUpdatable(): Promise<{ readonly cases: readonly string[] }>;
}
