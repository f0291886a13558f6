import type { MonotonicCounter } from "../counter.js";

export class MockCounter implements MonotonicCounter {
  #value = 0;

  read(): number {
    return this.#value;
  }

  raise(value: number): void {
    if (value >>> 0 !== value || value < this.#value) {
      throw new RangeError(`the counter cannot go from ${this.#value} to ${value}`);
    }
    this.#value = value;
  }
}
