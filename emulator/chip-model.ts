// What a model of one chip provides, and what it gets from the machine that runs it.
import type { Board } from "../boards/board.js";
import type { Flash } from "../hal/flash.js";
import type { MockBoard } from "../hal/mock/board.js";
import type { ResetCause } from "../hal/resets.js";
import type { Cable } from "./models/ethernet/cable.js";
import type { SerialWire } from "./serial-wire.js";
import type { Wires } from "./wires.js";

export type AccessSize = 1 | 2 | 4;
export type { ResetCause };
export type ClockRoot = "LPI2C5" | "bus" | "FLEXSPI" | "GPT1" | "GPT2" | "LPUART1" | "PIT" | "USDHC1";

/**
 * The firmware did something that the model does not cover, or that the part does not tolerate. It ends the run; the
 * machine adds the program counter to the message.
 */
export class ModelError extends Error {}

/** An access that the part answers with a bus error. The firmware's own fault handler runs. */
export class BusFault extends Error {}

export interface AddressRange {
  readonly address: number;
  readonly size: number;
}

/** Addresses and sizes are multiples of 1 KiB. */
export interface RamBank extends AddressRange {
  readonly name: string;
  /** Other addresses at which the same bytes appear. */
  readonly aliases?: readonly number[];
  /** After every reset it is unusable until `turnOnRam`. It starts as zeros, which cost the host nothing. */
  readonly startsOff?: boolean;
}

/** A range of registers; `registerBlock` builds one from a table. Values are unsigned. */
export interface Peripheral extends AddressRange {
  readonly name: string;
  /** Other addresses at which the same registers appear, such as the secure one. */
  readonly aliases?: readonly number[];
  read(offset: number, size: AccessSize): number;
  write(offset: number, size: AccessSize, value: number): void;
  /** Of the register at an offset. */
  nameAt?(offset: number): string | undefined;
}

/** `argument(n)` is the n-th word by the AAPCS, from 0. The result goes to r0. */
export type RomFunction = (argument: (index: number) => number) => number;

/** Reading any other word of the ROM, or calling any other address in it, is an error. */
export interface Rom extends AddressRange {
  /** By address: API tables and version words. */
  readonly words: ReadonlyMap<number, number>;
  /** By address, without the Thumb bit. */
  readonly functions: ReadonlyMap<number, RomFunction>;
}

/** Memory as a bus master sees it: RAM, the flash window and registers. */
export interface Memory {
  read(address: number, size: AccessSize): number;
  write(address: number, size: AccessSize, value: number): void;
  readBlock(address: number, length: number): Uint8Array;
  writeBlock(address: number, data: Uint8Array): void;
}

/** It is taken to hold everything: after a write or a remap, mapped reads show the old bytes until it is invalidated. */
export interface ReadCache {
  /** A cache starts enabled. One that is disabled holds nothing back. */
  setEnabled(enabled: boolean): void;
  /** Drops the lines of a range of CPU addresses, or all of them. */
  invalidate(range?: AddressRange): void;
}

/** The flash as the CPU sees it. On ECC flash, a mapped read of an erased or torn page is a `BusFault`. */
export interface FlashWindow {
  /** Offsets `start` to `end` show what lies `distance` bytes higher. A distance of 0 ends that, and so does a reset. */
  remap(start: number, end: number, distance: number): void;
  /** The cipher has changed for these offsets. */
  recipher(start: number, end: number): void;
  /** While there is a reason, such as "the flash is being erased", a fetch or a mapped read is an error. */
  setUnreadable(reason: string | undefined): void;
  /**
   * Adds a buffer or cache, the nearest to the flash first. The Cortex-M7's own caches come after these. Over a remap, a
   * first one of `bufferBytes` holds only what was last read by the bus: NXP's SBL remaps with no flush, and works.
   */
  addCache(bufferBytes?: number): ReadCache;
}

/** Runs a callback once, in virtual time. A reset stops it. */
export interface Timer {
  /** Replaces the earlier deadline, if any. */
  start(delayMs: number): void;
  stop(): void;
}

/** The machine around a model. */
export interface Chip {
  readonly board: Board;
  /** The flash array, by physical offset. Operations take their time. Let what it throws pass: it may be the power cut. */
  readonly flash: Flash;
  readonly window: FlashWindow;
  /** Whether PRINCE encrypts what is programmed in its regions. */
  encryptsWrites: boolean;
  /** What the hash engines have taken, which no count of instructions shows. */
  hashedBytes: number;
  readonly memory: Memory;
  /** Virtual milliseconds, with a fraction. Every register access takes a microsecond, so polls come to an end. */
  now(): number;
  /** Lets time pass, as a ROM function that waits does. */
  spend(ms: number): void;
  timer(onExpiry: () => void): Timer;
  /** Resets the chip when it expires: start it to arm it, and again to feed it. */
  readonly watchdog: Timer;
  /** The level of a device interrupt, numbered from 0 as in NXP's IRQn_Type. */
  setInterrupt(irq: number, level: boolean): void;
  /** The console UART's lines. */
  readonly serial: SerialWire;
  readonly wires: Wires;
  /** The word that the simulator keeps through a reset. */
  readonly resets: { word: number };
  turnOnRam(bank: RamBank): void;
  /** Throws, to unwind whatever is running. */
  reset(cause: ResetCause): never;
}

/** A row of registers with a bit for each peripheral. */
export interface Bits {
  readonly listeners: (() => void)[];
  has(index: number, mask: number): boolean;
}

/** A peripheral's bus clock and reset line, on the Cortex-M33 parts. */
export interface Gate {
  readonly clocks: Bits;
  readonly resets: Bits;
  readonly index: number;
  readonly mask: number;
}

/** The state of a chip from one reset to the next. */
export interface Hardware {
  /** Without the System Control Space (SysTick, NVIC, SCB, MPU, caches), which the machine has itself. */
  readonly peripherals: readonly Peripheral[];
  readonly rom?: Rom;
  /** The core's clock as now configured, which SysTick counts. */
  coreHz(): number;
  /** On the Cortex-M7 parts: the clock of another block, or 0 while that is off. */
  rootHz?(root: ClockRoot): number;
  /** On the Cortex-M33 parts. */
  flexcomm?(index: number): { readonly gate: Gate; clockHz(): number };
  /** What SysTick counts when CLKSOURCE is 0. Absent where that is not modelled. */
  sysTickReferenceHz?(): number;
  /**
   * Does what the boot ROM does: checks the boot header, or throws a `ModelError` that says what is wrong with it.
   * The core starts at `entry` with `stack`, by default those of the vector table, which VTOR then points to.
   * Without a CPU this is not called, so the peripherals start as the ROM leaves them.
   */
  boot(): { readonly vectorTable: number; readonly entry?: number; readonly stack?: number };
}

export interface ChipModel {
  /** It holds junk at power-on and keeps its contents over a reset. */
  readonly ram: readonly RamBank[];
  /** Addresses beside `board.flash.base` at which the flash appears. */
  readonly flashAliases?: readonly number[];
  readonly interruptCount: number;
  readonly priorityBits: number;
  readonly mpuRegions: number;
  /** Of each of a Cortex-M7's two caches; 32 KiB unless given. */
  readonly cacheSize?: number;
  /** Called at power-on and at every reset. What survives a reset lives outside the result. */
  start(chip: Chip, cause: ResetCause): Hardware;
}

/** By board name. Each call gives a chip that has just been powered. */
export type ChipModels = Readonly<Record<string, () => ChipModel>>;

/** The board that a chip is on, and the mocked parts that are connected to it. */
export interface Mounting {
  readonly board: Board;
  readonly mock: MockBoard;
  /** Without it, no Ethernet cable is plugged in. */
  readonly cable?: Cable;
}

/** Wraps a chip in one with more peripherals, wired to the simulator's media. It leaves other boards as they are. */
export type AddOn = (model: ChipModel, bench: Mounting) => ChipModel;

export const hex = (value: number): string => `0x${(value >>> 0).toString(16).padStart(8, "0")}`;
