// The uSDHC of the i.MX RT and the i.MX 6, polled, with ADMA2 into one fixed buffer.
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

const BLK_ATT = 0x04;
const CMD_ARG = 0x08;
const CMD_XFR_TYP = 0x0c;
const CMD_RSP0 = 0x10;
const PRES_STATE = 0x24;
const PROT_CTRL = 0x28;
const SYS_CTRL = 0x2c;
const INT_STATUS = 0x30;
const INT_STATUS_EN = 0x34;
const INT_SIGNAL_EN = 0x38;
const MIX_CTRL = 0x48;
const ADMA_SYS_ADDR = 0x58;
const VEND_SPEC = 0xc0;

/** The length, and the checks of the CRC and of the index. */
const RESPONSES = { none: 0, R1: 0x1a0000, R1b: 0x1b0000, R2: 0x090000, R3: 0x020000 };
const DATA_PRESENT = 1 << 21;

const DATA_INHIBIT = 1 << 1;
const CLOCK_STABLE = 1 << 3;
const CARD_INSERTED = 1 << 16;

const FOUR_LINES = 1 << 1;
const PROTOCOL_FIELDS = 0x3fe;
const LITTLE_ENDIAN_ADMA2 = 0x220;

/** The longest data timeout, the card's reset line high, and four reserved bits that are to be written as ones. */
const SYSTEM_DEFAULTS = 0x8e000f;
const RESET_ALL = 1 << 24;
const RESET_COMMAND = 1 << 25;
const RESET_DATA = 1 << 26;
const SEND_80_CLOCKS = 1 << 27;
const MAX_DIVISOR = 16;

const COMMAND_COMPLETE = 1 << 0;
const TRANSFER_COMPLETE = 1 << 1;
const COMMAND_TIMEOUT = 1 << 16;
const COMMAND_ERRORS = 0xf << 16;
const DATA_TIMEOUT = 1 << 20;
const DMA_ERROR = 1 << 28;
const DATA_ERRORS = 0x11700000;
const EVENTS = COMMAND_COMPLETE | TRANSFER_COMPLETE | COMMAND_ERRORS | DATA_ERRORS;

const READ_BY_DMA = 0x11;
/** The block count is on, and the controller sends the stop command. */
const MULTIPLE_BLOCKS = 0x26;
const SIGNAL_1V8 = 1 << 1;
const FORCE_CLOCK = 1 << 8;
/** Valid, the last of its table, and of data. */
const LAST_DESCRIPTOR = 0x23;

export interface UsdhcWiring {
  readonly base: number;
  /** The most that the root clock may be. */
  readonly rootHz: number;
  setPower(isOn: boolean): void;
  /** For a detect switch that is not wired to the controller, or is not there. */
  isCardPresent?(): boolean | undefined;
}

export class Usdhc implements SdHost {
  readonly maxBlocks: number;
  readonly #bus: Bus;
  readonly #timing: Timing;
  readonly #wiring: UsdhcWiring;
  readonly #base: number;
  readonly #buffer: number;
  readonly #descriptor: number;

  constructor(bus: Bus, timing: Timing, wiring: UsdhcWiring) {
    this.#bus = bus;
    this.#timing = timing;
    this.#wiring = wiring;
    this.#base = wiring.base;
    const length = timing.transferLength ?? MAX_BLOCKS * BLOCK_SIZE;
    this.maxBlocks = length / BLOCK_SIZE;
    this.#buffer = bus.reserve(length + 8, 4);
    this.#descriptor = this.#buffer + length;
    bus.write32(this.#descriptor + 4, this.#buffer);
  }

  isCardPresent(): boolean | undefined {
    if (this.#wiring.isCardPresent) return this.#wiring.isCardPresent();
    return (this.#bus.read32(this.#base + PRES_STATE) & CARD_INSERTED) !== 0;
  }

  setPower(isOn: boolean): void {
    // A running clock would feed a card that has no supply.
    this.#run(new Sequence().modify(this.#base + VEND_SPEC, FORCE_CLOCK | SIGNAL_1V8, 0));
    this.#wiring.setPower(isOn);
  }

  start(): void {
    const base = this.#base;
    const steps = new Sequence();
    this.#pulse(steps, RESET_ALL);
    steps
      .modify(base + PROT_CTRL, PROTOCOL_FIELDS, LITTLE_ENDIAN_ADMA2)
      .write32(base + INT_SIGNAL_EN, 0)
      .write32(base + INT_STATUS_EN, EVENTS);
    this.#setClock(steps, IDENTIFICATION_HZ);
    this.#pulse(steps, SEND_80_CLOCKS);
    // A card that is busy powering up needs either a steady clock or a command every 50 ms.
    this.#run(steps.modify(base + VEND_SPEC, 0, FORCE_CLOCK));
  }

  speedUp(): void {
    const steps = new Sequence().modify(this.#base + PROT_CTRL, 0, FOUR_LINES);
    this.#setClock(steps, DEFAULT_SPEED_HZ);
    this.#run(steps);
  }

  command(index: number, argument: number, response: Response): number | undefined {
    this.#waitUntilFree();
    this.#bus.write32(this.#base + MIX_CTRL, 0);
    return this.#send((index << 24) | RESPONSES[response], argument);
  }

  /** The controller drops the lowest byte, which is the CRC. */
  longResponse(): number[] {
    const words = [0, 4, 8, 12].map((offset) => this.#bus.read32(this.#base + CMD_RSP0 + offset));
    return words.map((word, index) => ((word << 8) | (index > 0 ? words[index - 1] >>> 24 : 0)) >>> 0);
  }

  startRead(index: number, argument: number, count: number): number | undefined {
    const bus = this.#bus;
    const base = this.#base;
    this.#waitUntilFree();
    bus.write32(this.#descriptor, ((count * BLOCK_SIZE) << 16) | LAST_DESCRIPTOR);
    bus.barrier();
    bus.write32(base + ADMA_SYS_ADDR, this.#descriptor);
    bus.write32(base + BLK_ATT, (count << 16) | BLOCK_SIZE);
    bus.write32(base + MIX_CTRL, count > 1 ? READ_BY_DMA | MULTIPLE_BLOCKS : READ_BY_DMA);
    return this.#send((index << 24) | RESPONSES.R1 | DATA_PRESENT, argument);
  }

  finishRead(into: Uint8Array): void {
    const events = this.#waitFor(TRANSFER_COMPLETE | DATA_ERRORS) ?? DATA_TIMEOUT;
    if (events & DMA_ERROR) throw new Error("the controller's DMA failed");
    if (events & DATA_ERRORS) throw new Error(events & DATA_TIMEOUT ? "it sends no data" : "its data arrives damaged");
    this.#bus.barrier();
    this.#bus.readBlock(this.#buffer, into);
  }

  abort(): void {
    const steps = new Sequence();
    this.#pulse(steps, RESET_COMMAND);
    this.#pulse(steps, RESET_DATA);
    this.#run(steps);
  }

  #send(command: number, argument: number): number | undefined {
    const bus = this.#bus;
    const base = this.#base;
    bus.write32(base + INT_STATUS, EVENTS);
    bus.write32(base + CMD_ARG, argument);
    bus.write32(base + CMD_XFR_TYP, command);
    const errors =
      (this.#waitFor(COMMAND_COMPLETE | COMMAND_ERRORS) ?? stuck(this, base + INT_STATUS)) & COMMAND_ERRORS;
    if (errors === 0) return bus.read32(base + CMD_RSP0);
    this.abort();
    if (errors === COMMAND_TIMEOUT) return undefined;
    throw new Error("its answer arrives damaged");
  }

  #waitFor(events: number): number | undefined {
    return waitForChange(
      this.#bus,
      this.#timing,
      this.#base + INT_STATUS,
      events,
      0,
      events & (COMMAND_COMPLETE | TRANSFER_COMPLETE),
    );
  }

  /** After an R1b, the card holds a data line low for as long as it is busy. */
  #waitUntilFree(): void {
    if (waitForChange(this.#bus, this.#timing, this.#base + PRES_STATE, DATA_INHIBIT, DATA_INHIBIT) !== undefined)
      return;
    this.abort();
    throw new Error("it stays busy");
  }

  /** The root clock is divided by a power of two, and then by 1 to 16. */
  #setClock(steps: Sequence, hz: number): void {
    const base = this.#base;
    const total = Math.ceil(this.#wiring.rootHz / hz);
    let prescaler = 1;
    while (prescaler * MAX_DIVISOR < total) prescaler *= 2;
    steps
      .modify(base + VEND_SPEC, FORCE_CLOCK, 0)
      .write32(base + SYS_CTRL, SYSTEM_DEFAULTS | ((prescaler >> 1) << 8) | ((Math.ceil(total / prescaler) - 1) << 4))
      .poll(base + PRES_STATE, CLOCK_STABLE, CLOCK_STABLE);
  }

  /** Sets a bit of SYS_CTRL that the controller clears when it has done the work. */
  #pulse(steps: Sequence, bit: number): void {
    steps.modify(this.#base + SYS_CTRL, 0, bit).poll(this.#base + SYS_CTRL, bit, 0);
  }

  #run(steps: Sequence): void {
    runChecked(this.#bus, steps.build(), "the card controller");
  }
}
