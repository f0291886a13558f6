import type { ResetCause, Resets } from "../resets.js";
import type { MockProcessor } from "./processor.js";

export class MockResets implements Resets {
  /** Why the next boot will begin. Whatever ends a boot sets it; if nothing does, somebody pressed reset. */
  next: ResetCause = "power";
  /** The registers as a chip model sees them: looking costs nothing, and works while the processor is halted. */
  latest: ResetCause = "power";
  word = 0;
  readonly #processor: MockProcessor;

  constructor(processor: MockProcessor) {
    this.#processor = processor;
    processor.onHalt = ({ reason }) => this.noteEnd(reason);
  }

  /** Takes how a boot ended, as an executor or a Halt names it. */
  noteEnd(end: string): void {
    if (end === "power-cut") this.next = "power";
    else if (end === "watchdog") this.next = "watchdog";
    else if (end === "reset" && this.next !== "lockup") this.next = "software";
  }

  /** What a reset of the board does. */
  restart(): void {
    this.latest = this.next;
    this.next = "pin";
    if (this.latest === "power") this.word = 0;
  }

  cause(): ResetCause {
    return this.latest;
  }

  read(): number {
    return this.word;
  }

  write(word: number): void {
    this.#processor.checkRunning();
    if (word !== word >>> 0) throw new RangeError(`the register takes 32 bits, not ${word}`);
    this.word = word;
  }
}
