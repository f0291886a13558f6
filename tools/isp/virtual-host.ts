import type { Cable, CableHost } from "../../hal/mock/cables.js";
import { IspClient } from "./client.js";
import type { Line, Talk } from "./transports.js";

export type Script<Result> = (client: IspClient, line: Line) => Talk<Result>;

/** Runs a script in this process and in virtual time, as the simulated board polls for it. */
export class VirtualHost<Result> implements CableHost {
  readonly isVirtual = true;
  baud: number | undefined;
  isFullSpeed = false;
  readonly #talk: Talk<Result>;
  readonly #outbox: Uint8Array[] = [];
  #now = 0;
  #wakeAt = 0;
  #outcome: (() => Result) | undefined;

  constructor(cable: Cable, script: Script<Result>) {
    const line = { cable, now: () => this.#now, write: (data: Uint8Array) => void this.#outbox.push(data) };
    this.#talk = script(new IspClient(line), line);
  }

  get isPresent(): boolean {
    return !this.#outcome || this.#outbox.length > 0;
  }

  /** What the script returned. Throws what it threw, or if it has not come to its end. */
  result(): Result {
    if (!this.#outcome) throw new Error("the board stopped before the host had finished");
    return this.#outcome();
  }

  deliver(data: Uint8Array, now: number): void {
    this.#resume(data, now);
  }

  poll(now: number): Uint8Array | undefined {
    if (this.#outbox.length === 0 && now >= this.#wakeAt) this.#resume(undefined, now);
    return this.#outbox.shift();
  }

  #resume(data: Uint8Array | undefined, now: number): void {
    if (this.#outcome) return;
    this.#now = now;
    try {
      const step = this.#talk.next(data);
      if (step.done) this.#outcome = () => step.value;
      else this.#wakeAt = step.value;
    } catch (error) {
      this.#outcome = () => {
        throw error;
      };
    }
  }
}
