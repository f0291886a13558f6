// Time from a free-running GPT. It needs no interrupt handler, so it stays right however long the CPU waits for the
// flash, provided that `now` is called once in the 38 hours that the counter takes to wrap. It counts the 24 MHz crystal:
// a board may lack the 32.768 kHz one, and the chip then falls back to a ring oscillator with no warning.
import type { Clock } from "../../clock.js";
import type { Bus } from "../bus.js";
import type { Counter } from "../core-clock.js";
import { clearPendingInterrupt, sleepUntilInterrupt } from "../cortex-m.js";
import { AWAIT_TICKS, runChecked, Sequence } from "../sequence.js";

const CR = 0x00;
const PR = 0x04;
const SR = 0x08;
const IR = 0x0c;
const OCR1 = 0x10;
const CNT = 0x24;

const ENABLE = 1 << 0;
const START_AT_ZERO = 1 << 1;
const RUN_IN_WAIT = 1 << 3;
const FREE_RUNNING = 1 << 9;
const SOFTWARE_RESET = 1 << 15;
const SETTINGS = START_AT_ZERO | RUN_IN_WAIT | FREE_RUNNING;
const COMPARE1 = 1;

const TICKS_PER_MS = 31.25;
/** A compare value nearer than this might reach the timer's clock domain too late to match. */
const MIN_SLEEP_TICKS = 4;
/** The pauses of a USB transfer. To set up a sleep would take the interpreter longer. */
const MAX_SPIN_TICKS = 16;
const MAX_SLEEP_TICKS = 0x40000000;

/** The bits of CR and the value of PR that make it count at 31.25 kHz, or at `ticksPerMs`. */
export interface GptSource {
  readonly control: number;
  readonly prescaler: number;
  readonly ticksPerMs?: number;
}

/** It runs from the clock's first use. */
export function gptCounter(base: number): Counter {
  return { address: base + CNT, ticksPerMs: TICKS_PER_MS };
}

export class GptClock implements Clock {
  readonly #bus: Bus;
  readonly #base: number;
  readonly #interrupt: number;
  readonly #source: GptSource;
  readonly #ticksPerMs: number;
  /** Undefined until the first use, which starts the timer. */
  #ticks: number | undefined;
  #spin: Uint32Array | undefined;

  constructor(bus: Bus, base: number, interrupt: number, source: GptSource) {
    this.#source = source;
    this.#ticksPerMs = source.ticksPerMs ?? TICKS_PER_MS;
    this.#bus = bus;
    this.#base = base;
    this.#interrupt = interrupt;
  }

  now(): number {
    return Math.floor(this.#read() / this.#ticksPerMs);
  }

  sleep(ms: number): void {
    const bus = this.#bus;
    const base = this.#base;
    const length = Math.ceil(ms * this.#ticksPerMs);
    if (length <= MAX_SPIN_TICKS && length > 0 && this.#ticks !== undefined) {
      // It waits for what never comes.
      this.#spin ??= new Sequence().await(base + CNT, 0, 1, base + CNT, 0).build();
      this.#spin[AWAIT_TICKS] = length;
      bus.run(this.#spin);
      return;
    }
    let ticks = this.#read();
    for (const end = ticks + length; ticks < end; ticks = this.#read()) {
      const wake = Math.min(end, ticks + MAX_SLEEP_TICKS);
      bus.write32(base + OCR1, wake >>> 0);
      if (wake - this.#read() < MIN_SLEEP_TICKS) continue;
      sleepUntilInterrupt(bus, this.#interrupt);
      bus.write32(base + SR, COMPARE1);
    }
  }

  stop(): void {
    if (this.#ticks === undefined) return;
    runChecked(this.#bus, this.#reset().build(), "stopping the timer");
    clearPendingInterrupt(this.#bus, this.#interrupt);
    this.#ticks = undefined;
  }

  #reset(): Sequence {
    const control = this.#base + CR;
    return new Sequence().write32(control, 0).write32(control, SOFTWARE_RESET).poll(control, SOFTWARE_RESET, 0);
  }

  #read(): number {
    const base = this.#base;
    if (this.#ticks === undefined) {
      const settings = SETTINGS | this.#source.control;
      const steps = this.#reset()
        .write32(base + CR, settings)
        .write32(base + PR, this.#source.prescaler)
        .write32(base + IR, COMPARE1)
        .write32(base + CR, settings | ENABLE);
      runChecked(this.#bus, steps.build(), "starting the timer");
      this.#ticks = 0;
    }
    this.#ticks += (this.#bus.read32(base + CNT) - this.#ticks) >>> 0;
    return this.#ticks;
  }
}
