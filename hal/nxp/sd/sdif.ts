// The SDIF of the LPC55S69, polled, with its own DMA into one fixed buffer.
import type { Bus } from "../bus.js";
import { runChecked, Sequence } from "../sequence.js";
import {
  BLOCK_SIZE,
  DEFAULT_SPEED_HZ,
  IDENTIFICATION_HZ,
  MAX_BLOCKS,
  type Response,
  type SdHost,
  stuck,
  type Timing,
  waitForChange,
} from "./host.js";

const CTRL = 0x00;
const PWREN = 0x04;
const CLKDIV = 0x08;
const CLKENA = 0x10;
const TMOUT = 0x14;
const CTYPE = 0x18;
const BLKSIZ = 0x1c;
const BYTCNT = 0x20;
const CMDARG = 0x28;
const CMD = 0x2c;
const RESP0 = 0x30;
const RINTSTS = 0x44;
const STATUS = 0x48;
const FIFOTH = 0x4c;
const CDETECT = 0x50;
const BMOD = 0x80;
const DBADDR = 0x88;
const IDSTS = 0x8c;

/** Of the controller, the FIFO and the DMA interface. */
const RESETS = 7;
const USE_INTERNAL_DMA = 1 << 25;
const DMA_RESET = 1 << 0;
const DMA_ENABLE = 1 << 7;
const LONGEST_TIMEOUTS = 0xffffffff;
/** Bursts of 4 words, and watermarks of 15 and 16 in the FIFO of 64. */
const THRESHOLDS = 0x100f0010;
const FOUR_LINES = 1;
const CARD_ABSENT = 1;
const DATA_BUSY = 1 << 9;

/** Whether there is one, its length, and the check of its CRC. */
const RESPONSES = { none: 0, R1: 0x140, R1b: 0x140, R2: 0x1c0, R3: 0x040 };
const DATA_EXPECTED = 1 << 9;
const AUTO_STOP = 1 << 12;
const AFTER_PREVIOUS_DATA = 1 << 13;
const SEND_80_CLOCKS = 1 << 15;
const UPDATE_CLOCK = 1 << 21;
const USE_HOLD_REGISTER = 1 << 29;
const START = 0x80000000;

const COMMAND_DONE = 1 << 2;
const DATA_OVER = 1 << 3;
const RESPONSE_TIMEOUT = 1 << 8;
const DATA_TIMEOUT = 1 << 9;
const AUTO_STOP_DONE = 1 << 14;
/** A bad response, a bad CRC, and a command that the controller could not take. */
const COMMAND_ERRORS = 0x1042;
/** The CRC, two timeouts, the FIFO, the start bit and the end bit. */
const DATA_ERRORS = 0xae80;
const ALL_EVENTS = 0xffff;

const RECEIVED = 1 << 1;
/** A bus error, or no descriptor. */
const DMA_ERRORS = 0x14;
const ALL_DMA_EVENTS = 0x337;
/** The DMA's, the first and the last of a transfer, and the end of its ring. */
const ONLY_DESCRIPTOR = 0x8000002c;

export class Sdif implements SdHost {
  readonly #bus: Bus;
  readonly #timing: Timing;
  readonly #base: number;
  readonly #hasSwitch: boolean;
  readonly #rootHz: number;
  readonly #buffer: number;
  readonly #descriptor: number;
  #divider = 0;
  /** What the next command carries beside its own flags. */
  #firstFlags = 0;

  constructor(bus: Bus, timing: Timing, base: number, rootHz: number, hasSwitch: boolean) {
    this.#hasSwitch = hasSwitch;
    this.#bus = bus;
    this.#timing = timing;
    this.#base = base;
    this.#rootHz = rootHz;
    this.#buffer = bus.reserve(MAX_BLOCKS * BLOCK_SIZE + 16, 4);
    this.#descriptor = this.#buffer + MAX_BLOCKS * BLOCK_SIZE;
    bus.write32(this.#descriptor + 8, this.#buffer);
  }

  isCardPresent(): boolean | undefined {
    return this.#hasSwitch ? !(this.#bus.read32(this.#base + CDETECT) & CARD_ABSENT) : undefined;
  }

  setPower(isOn: boolean): void {
    const steps = new Sequence();
    // A running clock would feed a card that has no supply.
    this.#loadClock(steps, CLKENA, 0);
    this.#run(steps.write32(this.#base + PWREN, Number(isOn)));
  }

  start(): void {
    const base = this.#base;
    const steps = new Sequence()
      .write32(base + TMOUT, LONGEST_TIMEOUTS)
      .write32(base + FIFOTH, THRESHOLDS)
      .write32(base + BLKSIZ, BLOCK_SIZE)
      .write32(base + CTYPE, 0);
    this.#firstFlags = SEND_80_CLOCKS;
    this.#divider = this.#dividerFor(IDENTIFICATION_HZ);
    this.#restart(steps);
  }

  speedUp(): void {
    this.#divider = this.#dividerFor(DEFAULT_SPEED_HZ);
    this.#restart(new Sequence().write32(this.#base + CTYPE, FOUR_LINES));
  }

  command(index: number, argument: number, response: Response): number | undefined {
    return this.#send(index | RESPONSES[response], argument);
  }

  longResponse(): number[] {
    return [0, 4, 8, 12].map((offset) => this.#bus.read32(this.#base + RESP0 + offset));
  }

  startRead(index: number, argument: number, count: number): number | undefined {
    const bus = this.#bus;
    const base = this.#base;
    // After an R1b, the card holds a data line low for as long as it is busy.
    if (waitForChange(bus, this.#timing, base + STATUS, DATA_BUSY, DATA_BUSY) === undefined) {
      throw new Error("it stays busy");
    }
    bus.write32(this.#descriptor + 4, count * BLOCK_SIZE);
    bus.write32(this.#descriptor, ONLY_DESCRIPTOR);
    bus.barrier();
    bus.write32(base + IDSTS, ALL_DMA_EVENTS);
    bus.write32(base + BYTCNT, count * BLOCK_SIZE);
    return this.#send(index | RESPONSES.R1 | DATA_EXPECTED | (count > 1 ? AUTO_STOP : 0), argument);
  }

  finishRead(into: Uint8Array): void {
    const last = into.length > BLOCK_SIZE ? AUTO_STOP_DONE : DATA_OVER;
    const events = this.#waitFor(RINTSTS, last | DATA_ERRORS) ?? DATA_TIMEOUT;
    if (events & DATA_ERRORS) throw new Error(events & DATA_TIMEOUT ? "it sends no data" : "its data arrives damaged");
    // The end of the data may still be in the FIFO.
    if ((this.#waitFor(IDSTS, RECEIVED | DMA_ERRORS) ?? DMA_ERRORS) & DMA_ERRORS) {
      throw new Error("the controller's DMA failed");
    }
    this.#bus.barrier();
    this.#bus.readBlock(this.#buffer, into);
  }

  abort(): void {
    this.#restart(new Sequence());
  }

  #send(command: number, argument: number): number | undefined {
    const bus = this.#bus;
    const base = this.#base;
    bus.write32(base + RINTSTS, ALL_EVENTS);
    bus.write32(base + CMDARG, argument);
    bus.write32(base + CMD, START + (command | USE_HOLD_REGISTER | AFTER_PREVIOUS_DATA | this.#firstFlags));
    this.#firstFlags = 0;
    const events = this.#waitFor(RINTSTS, COMMAND_DONE) ?? stuck(this, base + RINTSTS);
    if (!(events & (RESPONSE_TIMEOUT | COMMAND_ERRORS))) return bus.read32(base + RESP0);
    this.abort();
    if (events & RESPONSE_TIMEOUT) return undefined;
    throw new Error("its answer arrives damaged");
  }

  #waitFor(register: number, events: number): number | undefined {
    return waitForChange(this.#bus, this.#timing, this.#base + register, events, 0);
  }

  /** The root clock is divided by twice this. */
  #dividerFor(hz: number): number {
    return Math.ceil(this.#rootHz / hz / 2);
  }

  /** Runs `steps`, and then resets the controller and its DMA. That keeps the registers, but stops the card's clock. */
  #restart(steps: Sequence): void {
    const base = this.#base;
    steps
      .write32(base + CTRL, RESETS)
      .poll(base + CTRL, RESETS, 0)
      .write32(base + BMOD, DMA_RESET)
      .poll(base + BMOD, DMA_RESET, 0)
      .write32(base + DBADDR, this.#descriptor)
      .write32(base + CTRL, USE_INTERNAL_DMA)
      .write32(base + BMOD, DMA_ENABLE);
    this.#loadClock(steps, CLKENA, 0);
    this.#loadClock(steps, CLKDIV, this.#divider);
    this.#loadClock(steps, CLKENA, 1);
    this.#run(steps);
  }

  /** A clock register takes effect through a command that the card does not see. */
  #loadClock(steps: Sequence, register: number, value: number): void {
    const base = this.#base;
    steps
      .write32(base + register, value)
      .write32(base + CMD, START + UPDATE_CLOCK + AFTER_PREVIOUS_DATA)
      .poll(base + CMD, START, 0);
  }

  #run(steps: Sequence): void {
    runChecked(this.#bus, steps.build(), "the card controller");
  }
}
