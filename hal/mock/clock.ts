import type { Clock } from "../clock.js";
import type { MockProcessor } from "./processor.js";

/** Reading the time takes time, so that a loop that waits for it comes to an end. */
const READ_MS = 0.01;

interface Timer {
  readonly due: number;
  readonly action: () => void;
}

/** Time that passes only when a peripheral works or the program sleeps. */
export class VirtualClock implements Clock {
  /** In milliseconds. Unlike `now()`, looking at it costs nothing. */
  time = 0;
  readonly #processor: MockProcessor;
  #timers: Timer[] = [];

  constructor(processor: MockProcessor) {
    this.#processor = processor;
  }

  now(): number {
    this.sleep(READ_MS);
    return this.time;
  }

  sleep(ms: number): void {
    this.#processor.checkRunning();
    const end = this.time + Math.max(ms, 0);
    while (this.#timers.length > 0 && this.#timers[0].due <= end) {
      const [timer] = this.#timers.splice(0, 1);
      this.time = Math.max(this.time, timer.due);
      timer.action();
    }
    // A timer's action may itself have slept past the end.
    this.time = Math.max(this.time, end);
  }

  /** Calls `action` once, `ms` from now. Returns a function that cancels it. */
  after(ms: number, action: () => void): () => void {
    const timer = { due: this.time + ms, action };
    this.#timers.push(timer);
    this.#timers.sort((a, b) => a.due - b.due);
    return () => {
      this.#timers = this.#timers.filter((other) => other !== timer);
    };
  }
}
