// How much virtual time instructions take. A hang would need 18 billion of them to reach a 30 s watchdog, so the longer
// a program computes without a sign of life, the slower its core is taken to be.
import type { Soc } from "./soc.js";

/** Without a sign of life, this many instructions run at the core's clock, one a cycle. */
const FULL_SPEED = 10e6;
/** The next this many take the watchdog's whole timeout. Verifying the largest image takes under a third of them. */
const PATIENCE = 150e6;
/** Stands in for the timeout of a watchdog that is not armed. */
const UNARMED_MS = 30_000;
/** A program that has neither slept nor written to the flash for this long is not going to. */
const ENDLESS = 2 * PATIENCE;
/** What an access counts for: it costs the host about as much as this many instructions. */
export const ACCESS_EFFORT = 64;

export class Pace {
  readonly #soc: Soc;
  #sinceLife = 0;
  #sinceWork = 0;
  #feeds = 0;
  #waits = 0;

  constructor(soc: Soc) {
    this.#soc = soc;
  }

  get isEndless(): boolean {
    return this.#sinceWork > ENDLESS;
  }

  msPerInstruction(): number {
    const real = 1000 / this.#soc.hardware.coreHz();
    return this.#sinceLife < FULL_SPEED ? real : Math.max(real, (this.#soc.watchdogMs ?? UNARMED_MS) / PATIENCE);
  }

  /** Counts instructions, and gives the time that they take. */
  execute(count: number): number {
    if (this.#waits !== this.#soc.waits) this.noteWork();
    this.#waits = this.#soc.waits;
    if (this.#feeds !== this.#soc.watchdogFeeds) this.#sinceLife = 0;
    this.#feeds = this.#soc.watchdogFeeds;
    const ms = count * this.msPerInstruction();
    this.#sinceLife += count;
    this.#sinceWork += count;
    return ms;
  }

  /** The program has slept, waited for a host or written to the flash. */
  noteWork(): void {
    this.#sinceLife = 0;
    this.#sinceWork = 0;
  }
}
