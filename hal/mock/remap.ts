import type { Remap } from "../remap.js";
import type { MockProcessor } from "./processor.js";

/** The registers have no bits below this. */
const GRANULE = 0x1000;

export class MockRemap implements Remap {
  readonly #processor: MockProcessor;
  #window: { start: number; end: number; distance: number } | undefined;

  constructor(processor: MockProcessor) {
    this.#processor = processor;
  }

  enable(start: number, end: number, distance: number): void {
    this.#processor.checkRunning();
    if ((start | end | distance) % GRANULE !== 0 || start >= end) {
      throw new RangeError("a remap window is a range of whole 4 KiB blocks");
    }
    this.#window = { start, end, distance };
  }

  disable(): void {
    this.#processor.checkRunning();
    this.#window = undefined;
  }

  isEnabled(): boolean {
    return this.#window !== undefined;
  }

  /** The physical offset that a mapped read of `offset` reaches. */
  translate(offset: number): number {
    const window = this.#window;
    return window && offset >= window.start && offset < window.end ? offset + window.distance : offset;
  }
}
