// What the card protocol needs of a host controller and its slot.
import { hex } from "../../binary.js";
import type { Hal } from "../../hal.js";
import type { Bus } from "../bus.js";
import { POLL } from "../sequence.js";

export const BLOCK_SIZE = 512;
/** Of the buffer that a controller fills by DMA, unless it says otherwise: the most that one of SDIF's descriptors takes. */
export const MAX_BLOCKS = 8;
export const IDENTIFICATION_HZ = 400e3;
export const DEFAULT_SPEED_HZ = 25e6;

/** A card has 100 ms to start sending a block. */
const WAIT_LIMIT_MS = 1000;
/** A millisecond or a few. */
const QUICK_TURNS = 20_000;

/** The specification's responses. R1 also stands for R6 and R7, which look the same to a controller. */
export type Response = "none" | "R1" | "R1b" | "R2" | "R3";

export type Timing = Pick<Hal, "clock" | "watchdog" | "transferLength">;

/** A method that throws names the cause, and leaves the controller ready for the next command. */
export interface SdHost {
  readonly maxBlocks?: number;
  /** Undefined if the slot has no switch. */
  isCardPresent(): boolean | undefined;
  setPower(isOn: boolean): void;
  /** Resets the controller, and clocks the card for identification: one data line, at 400 kHz at most. */
  start(): void;
  /** Four data lines, at 25 MHz at most. */
  speedUp(): void;
  /** Gives the 32 bits of a short response, or undefined if the card does not answer. */
  command(index: number, argument: number, response: Response): number | undefined;
  /** The 128 bits of the last R2 as four words, the lowest first. */
  longResponse(): number[];
  /** Sends a command that reads `count` blocks, and gives its R1. The controller itself stops a read of several. */
  startRead(index: number, argument: number, count: number): number | undefined;
  /** Waits for the data, and fills `into` with it. */
  finishRead(into: Uint8Array): void;
  /** Gives up a read that was started. */
  abort(): void;
}

/** For a command that never ends. A controller that works ends each, whatever the card does. */
export function stuck(host: SdHost, register: number): never {
  host.abort();
  throw new Error(`the card controller is stuck on register ${hex(register)}`);
}

/**
 * Gives the register once any bit of `mask` differs from `pending`, or undefined if that takes too long.
 * `success` is the bit that is expected to rise.
 */
export function waitForChange(
  bus: Bus,
  timing: Timing,
  address: number,
  mask: number,
  pending: number,
  success?: number,
): number | undefined {
  let value = bus.read32(address);
  if ((value & mask) !== pending) return value;
  // A sound card is done before the interpreter could read the clock and go to sleep. An error ends this wait late.
  if (success !== undefined) {
    bus.run(Uint32Array.of(POLL + 0x400, address, success, success, QUICK_TURNS));
    value = bus.read32(address);
    if ((value & mask) !== pending) return value;
  }
  const end = timing.clock.now() + WAIT_LIMIT_MS;
  // A command has ended by now. Only data is worth a sleep.
  for (value = bus.read32(address); (value & mask) === pending; value = bus.read32(address)) {
    if (timing.clock.now() > end) return undefined;
    timing.watchdog.feed();
    timing.clock.sleep(1);
  }
  return value;
}
