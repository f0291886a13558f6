import type { Watchdog } from "../watchdog.js";
import type { VirtualClock } from "./clock.js";
import type { MockProcessor } from "./processor.js";

/** The range of the i.MX RT's WDOG. */
const MIN_TIMEOUT_MS = 500;
const MAX_TIMEOUT_MS = 128_000;

export class MockWatchdog implements Watchdog {
  readonly #processor: MockProcessor;
  readonly #clock: VirtualClock;
  #timeoutMs = 0;
  #cancel: (() => void) | undefined;

  constructor(processor: MockProcessor, clock: VirtualClock) {
    this.#processor = processor;
    this.#clock = clock;
  }

  get isArmed(): boolean {
    return this.#timeoutMs > 0;
  }

  arm(timeoutMs: number): void {
    this.#processor.checkRunning();
    if (!(timeoutMs >= MIN_TIMEOUT_MS && timeoutMs <= MAX_TIMEOUT_MS)) {
      throw new RangeError(`the watchdog takes ${MIN_TIMEOUT_MS} to ${MAX_TIMEOUT_MS} ms, not ${timeoutMs}`);
    }
    this.#timeoutMs = timeoutMs;
    this.feed();
  }

  feed(): void {
    this.#processor.checkRunning();
    if (!this.isArmed) return;
    this.#cancel?.();
    this.#cancel = this.#clock.after(this.#timeoutMs, () => this.#processor.halt({ reason: "watchdog" }));
  }

  /** What a reset of the board does. No program can. */
  disarm(): void {
    this.#cancel?.();
    this.#timeoutMs = 0;
  }
}
