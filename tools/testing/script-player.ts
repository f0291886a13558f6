import type { VirtualClock } from "../../hal/mock/clock.js";

/** Runs a test's script on the board's clock. What the test's own code throws must reach the test, and not the firmware. */
export class ScriptPlayer {
  readonly #clock: VirtualClock;
  #script: Generator<number, void, void> | undefined;
  #startedAt: number | undefined;
  #failure: { readonly error: unknown } | undefined;

  constructor(clock: VirtualClock, script: Generator<number, void, void> | undefined) {
    if (script && !(Symbol.iterator in Object(script))) {
      throw new TypeError("a script is a generator function, and not async: it yields the milliseconds to wait");
    }
    this.#clock = clock;
    this.#script = script;
  }

  get isDone(): boolean {
    return !this.#script;
  }

  get hasFailed(): boolean {
    return this.#failure !== undefined;
  }

  /** Since the start, or undefined before it. */
  get elapsedMs(): number | undefined {
    return this.#startedAt === undefined ? undefined : this.#clock.time - this.#startedAt;
  }

  /** Only the first call counts. */
  start(): void {
    if (this.#startedAt !== undefined) return;
    this.#startedAt = this.#clock.time;
    this.#step();
  }

  /** Undefined if `work` throws, which fails the run. */
  attempt<Result>(work: () => Result): Result | undefined {
    try {
      return work();
    } catch (error) {
      this.#failure ??= { error };
      return undefined;
    }
  }

  finish(lines: readonly string[], wasCut: boolean): void {
    if (this.#failure) throw this.#failure.error;
    if (this.isDone || wasCut) return;
    throw new Error(["the board stopped before the script's end. Its last lines:", ...lines.slice(-12)].join("\n  "));
  }

  #step(): void {
    this.attempt(() => {
      const step = this.#script?.next();
      if (!step || step.done) this.#script = undefined;
      else if (Number.isFinite(step.value) && step.value >= 0) this.#clock.after(step.value, () => this.#step());
      else throw new RangeError(`a script yields the milliseconds to wait, not ${step.value}`);
    });
  }
}
