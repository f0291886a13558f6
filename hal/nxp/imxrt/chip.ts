import type { Bus } from "../bus.js";
import type { NorCommands } from "../flexspi-flash.js";
import type { ResetBlock } from "../resets.js";
import type { Sequence } from "../sequence.js";
import type { FlashWiring } from "../wiring.js";
import type { GptSource } from "./gpt-clock.js";

/** The blocks that every i.MX RT has, by address. */
export interface Peripherals {
  lpuart(uart: number): number;
  gpio(port: number): number;
  readonly gpt: number;
  readonly gptSource: GptSource;
  readonly resets: ResetBlock;
  readonly wdog1: number;
  readonly wdog2: number;
  readonly rtwdogs: readonly number[];
  /** Opens the gates of these blocks, and gives that LPUART 24 MHz from the crystal. */
  start(steps: Sequence, uart: number): void;
  startGpio(steps: Sequence, port: number): void;
}

/** Sizes are powers of two, given as the exponent. */
export interface MemorySizes {
  /** Of ITCM and of DTCM alike. */
  readonly tcm: number;
  readonly ocram: number;
  readonly rom: number;
  readonly dataCache: number;
}

/** What flash commands work with. */
export interface FlashAccess {
  readonly bus: Bus;
  readonly flash: FlashWiring;
  readonly flexspi: number;
  readonly remapRegisters?: number;
  /** The address of a page of RAM. */
  readonly page: number;
  /** A sequence in which `body` may make the flash unreadable. */
  exclusive(body: (steps: Sequence) => void): Uint32Array;
}

export interface FlashCommands extends NorCommands {
  /** Sets the controller back to how the boot ROM left it, where writing needed another speed. */
  close?(): void;
}

export interface ImxrtChip {
  readonly peripherals: Peripherals;
  readonly sizes: MemorySizes;
  readonly gptInterrupt: number;
  readonly flexspi: number;
  readonly remap?: { readonly registers: number; readonly enableBit: number };
  openCommands(access: FlashAccess): FlashCommands;
}
