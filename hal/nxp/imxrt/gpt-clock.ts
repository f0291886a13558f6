// Time from a free-running GPT on the 32.768 kHz clock. It needs no interrupt handler, so it stays right however long
// the CPU waits for the flash, provided that `now` is called once in the 36 hours that the counter takes to wrap.
import type { Clock } from "../../clock.js";
import type { Bus } from "../bus.js";
import type { Counter } from "../core-clock.js";
import { clearPendingInterrupt, sleepUntilInterrupt } from "../cortex-m.js";
import { runChecked, Sequence } from "../sequence.js";

const CR = 0x00;
const SR = 0x08;
const IR = 0x0c;
const OCR1 = 0x10;
const CNT = 0x24;

const ENABLE = 1 << 0;
const START_AT_ZERO = 1 << 1;
const RUN_IN_WAIT = 1 << 3;
const LOW_FREQUENCY = 4 << 6;
const FREE_RUNNING = 1 << 9;
const SOFTWARE_RESET = 1 << 15;
const SETTINGS = START_AT_ZERO | RUN_IN_WAIT | LOW_FREQUENCY | FREE_RUNNING;
const COMPARE1 = 1;

const TICKS_PER_MS = 32.768;
/** A compare value nearer than this might reach the timer's clock domain too late to match. */
const MIN_SLEEP_TICKS = 4;
const MAX_SLEEP_TICKS = 0x40000000;

/** It runs from the clock's first use. */
export function gptCounter(base: number): Counter {
  return { address: base + CNT, ticksPerMs: TICKS_PER_MS };
}

export class GptClock implements Clock {
  readonly #bus: Bus;
  readonly #base: number;
  readonly #interrupt: number;
  /** Undefined until the first use, which starts the timer. */
  #ticks: number | undefined;

  constructor(bus: Bus, base: number, interrupt: number) {
    this.#bus = bus;
    this.#base = base;
    this.#interrupt = interrupt;
  }

  now(): number {
    return Math.floor(this.#read() / TICKS_PER_MS);
  }

  sleep(ms: number): void {
    const bus = this.#bus;
    const base = this.#base;
    let ticks = this.#read();
    for (const end = ticks + Math.ceil(ms * TICKS_PER_MS); ticks < end; ticks = this.#read()) {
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
      const steps = this.#reset()
        .write32(base + CR, SETTINGS)
        .write32(base + IR, COMPARE1)
        .write32(base + CR, SETTINGS | ENABLE);
      runChecked(this.#bus, steps.build(), "starting the timer");
      this.#ticks = 0;
    }
    this.#ticks += (this.#bus.read32(base + CNT) - this.#ticks) >>> 0;
    return this.#ticks;
  }
}
