// Counts every instruction, by function. Unlike Unicorn's own count, this includes those that an IT block skips.
import { instructionLength } from "./it-blocks.js";
import type { MachineObserver } from "./machine.js";
import type { Soc } from "./soc.js";
import type { Unicorn } from "./unicorn.js";

interface Block {
  readonly size: number;
  readonly length: number;
}

export class Profiler implements MachineObserver {
  /** Instructions, by the address at which their block starts. */
  readonly #counts = new Map<number, number>();
  /** Valid while the code stays the same, as it does from reset to the jump. */
  readonly #blocks = new Map<number, Block>();
  readonly #onEnter: ((address: number, soc: Soc) => void) | undefined;
  #soc!: Soc;
  #last = 0;

  /** `onEnter` is called before each block is counted. What it throws ends the run. */
  constructor(onEnter?: (address: number, soc: Soc) => void) {
    this.#onEnter = onEnter;
  }

  readonly onStart = (core: Unicorn, soc: Soc): void => {
    this.#soc = soc;
    core.onBlock((address, size) => {
      this.#onEnter?.(address, soc);
      let block = this.#blocks.get(address);
      if (block?.size !== size) {
        block = { size, length: this.#instructionsIn(address, address + size) };
        this.#blocks.set(address, block);
      }
      this.#last = address;
      this.#add(block.length);
    });
  };

  /** The rest of the block did not run, and is counted when it does. */
  readonly onPause = (address: number): void => {
    const end = this.#last + (this.#blocks.get(this.#last)?.size ?? 0);
    if (address >= this.#last && address < end) this.#add(-this.#instructionsIn(address, end));
  };

  clear(): void {
    this.#counts.clear();
  }

  get total(): number {
    return [...this.#counts.values()].reduce((sum, count) => sum + count, 0);
  }

  /** The costliest first. `symbols` has addresses by name. */
  bySymbol(symbols: ReadonlyMap<string, number>): [name: string, instructions: number][] {
    const descending = [...symbols].sort((a, b) => b[1] - a[1]);
    const totals = new Map<string, number>();
    for (const [address, count] of this.#counts) {
      const name = descending.find(([, start]) => start - (start % 2) <= address)?.[0] ?? "?";
      totals.set(name, (totals.get(name) ?? 0) + count);
    }
    return [...totals].sort((a, b) => b[1] - a[1]);
  }

  #add(count: number): void {
    this.#counts.set(this.#last, (this.#counts.get(this.#last) ?? 0) + count);
  }

  #instructionsIn(start: number, end: number): number {
    const code = this.#soc.codeAt(start);
    let count = 0;
    for (let offset = 0; offset < end - start; offset += instructionLength(code[offset + 1] << 8)) count++;
    return count;
  }
}
