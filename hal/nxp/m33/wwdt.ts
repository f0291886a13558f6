// The windowed watchdog, with its window wide open. It counts a 1 MHz oscillator divided by four.
import type { Watchdog } from "../../watchdog.js";
import type { Bus } from "../bus.js";
import { runChecked, Sequence } from "../sequence.js";
import { type Gate, isRunning, release } from "./gate.js";

const MOD = 0x00;
const TC = 0x04;
const FEED = 0x08;
const WINDOW = 0x18;

const ENABLE = 1 << 0;
const RESET_ON_TIMEOUT = 1 << 1;
const TICKS_PER_MS = 250;
const MIN_TICKS = 0xff;
const MAX_TICKS = 0xffffff;

export interface WwdtOptions {
  readonly base: number;
  readonly gate: Gate;
  /** Adds the steps that start the oscillator and lead it to the watchdog. */
  startClock(steps: Sequence): void;
}

export function wwdt(bus: Bus, { base, gate, startClock }: WwdtOptions): Watchdog {
  function feed(): void {
    if (!isRunning(bus, gate) || !(bus.read32(base + MOD) & ENABLE)) return;
    // Any other access to the watchdog between these two resets the chip.
    bus.write32(base + FEED, 0xaa);
    bus.write32(base + FEED, 0x55);
  }

  function arm(timeoutMs: number): void {
    const ticks = Math.ceil(timeoutMs * TICKS_PER_MS);
    if (!(ticks >= MIN_TICKS && ticks <= MAX_TICKS)) {
      throw new RangeError(`the watchdog takes 2 to 67108 ms, not ${timeoutMs}`);
    }
    const steps = new Sequence();
    startClock(steps);
    release(steps, gate);
    steps
      .write32(base + TC, ticks)
      .write32(base + WINDOW, MAX_TICKS)
      .write32(base + MOD, ENABLE | RESET_ON_TIMEOUT);
    runChecked(bus, steps.build(), "arming the watchdog");
    // It starts to count at the first feed.
    feed();
  }

  return { arm, feed };
}
