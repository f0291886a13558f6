// The clock, on a CTIMER. It counts by itself, so it stays right however long a flash operation takes.
import type { Clock } from "../../clock.js";
import type { Bus } from "../bus.js";
import type { Counter } from "../core-clock.js";
import { sleepUntilInterrupt } from "../cortex-m.js";
import type { Sequence } from "../sequence.js";

const IR = 0x00;
const TCR = 0x04;
const TC = 0x08;
const PR = 0x0c;
const MCR = 0x14;
const MR0 = 0x18;

const COUNT = 1;
const MATCH_0 = 1;

/** The counter wraps after five days. A program that looks less often than that loses time, but never sees it go back. */
const TICKS_PER_MS = 10;
const LONGEST_NAP = 0x40000000;

export const CTIMER0_IRQ = 10;

export function ctimerCounter(base: number): Counter {
  return { address: base + TC, ticksPerMs: TICKS_PER_MS };
}

export function startCtimer(steps: Sequence, base: number, clockHz: number): void {
  steps
    .write32(base + PR, clockHz / (1000 * TICKS_PER_MS) - 1)
    .write32(base + MCR, MATCH_0)
    .write32(base + TCR, COUNT);
}

export class CtimerClock implements Clock {
  readonly #bus: Bus;
  readonly #base: number;
  #ticks = 0;

  constructor(bus: Bus, base: number) {
    this.#bus = bus;
    this.#base = base;
  }

  now(): number {
    return this.#update() / TICKS_PER_MS;
  }

  sleep(ms: number): void {
    if (!(ms > 0)) return;
    // The present tick is partly over, so it does not count.
    const end = this.#update() + Math.ceil(ms * TICKS_PER_MS) + 1;
    while (this.#ticks < end) {
      const alarm = Math.min(end, this.#ticks + LONGEST_NAP);
      this.#bus.write32(this.#base + MR0, alarm >>> 0);
      this.#bus.write32(this.#base + IR, MATCH_0);
      // A match that went by before the flag was cleared would not come again for days.
      if (this.#update() < alarm) sleepUntilInterrupt(this.#bus, CTIMER0_IRQ);
      this.#update();
    }
  }

  #update(): number {
    this.#ticks += (this.#bus.read32(this.#base + TC) - this.#ticks) >>> 0;
    return this.#ticks;
  }
}
