import type { Chip } from "./chip-model.js";
import type { Register } from "./registers.js";

/** Registers that only a loss of power clears. */
export class Kept {
  readonly #values = new Map<string, number>();

  clear(): void {
    this.#values.clear();
  }

  /** Word `shared.index` is the simulator's own, so that a test sees the same with and without a CPU. */
  words(name: string, offset: number, count: number, shared?: { chip: Chip; index: number }): Register {
    return {
      offset,
      count,
      read: (_, index) => (index === shared?.index ? shared.chip.resets.word : (this.#values.get(name + index) ?? 0)),
      write: (value, _, index) => {
        if (index === shared?.index) shared.chip.resets.word = value;
        else this.#values.set(name + index, value);
      },
    };
  }

  /** Flags that add up, from those that this reset has `raised`, until this value is written to them. */
  flags(name: string, offset: number, raised: number, clearedBy: 0 | 1 = 1): Register {
    const read = (): number => this.#values.get(name) ?? 0;
    this.#values.set(name, read() | raised);
    return { offset, read, write: (value) => void this.#values.set(name, read() & (clearedBy ? ~value : value)) };
  }
}
