import type { Clock } from "../hal/clock.js";
import type { Task } from "../hal/task.js";

interface Entry {
  readonly task: Task<unknown>;
  due: number;
}

/** Runs tasks in turn, each until it yields. */
export class Scheduler {
  readonly #clock: Clock;
  readonly #entries: Entry[] = [];

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  spawn(task: Task<unknown>): void {
    if (typeof task?.next !== "function") throw new TypeError("a task is what a generator function returns: call it");
    this.#entries.push({ task, due: this.#clock.now() });
  }

  /** Gives a turn to the task that has waited longest, and returns the milliseconds until one is due. */
  step(): number {
    const entry = this.#earliest();
    if (!entry) return Infinity;
    let now = this.#clock.now();
    if (entry.due <= now) {
      const { done, value } = entry.task.next();
      now = this.#clock.now();
      // To the back of the queue, so that tasks that are due at the same time take turns.
      this.#entries.splice(this.#entries.indexOf(entry), 1);
      entry.due = typeof value === "number" && value > 0 ? now + value : now;
      if (!done) this.#entries.push(entry);
    }
    return Math.max((this.#earliest()?.due ?? Infinity) - now, 0);
  }

  #earliest(): Entry | undefined {
    const entries = this.#entries;
    let earliest: Entry | undefined = entries[0];
    for (let index = 1; index < entries.length; index++)
      if (entries[index].due < earliest.due) earliest = entries[index];
    return earliest;
  }
}
