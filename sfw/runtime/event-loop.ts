// Timers and promise jobs, as tasks of the firmware's scheduler.
import type { Clock } from "../../hal/clock.js";
import type { Task } from "../../hal/task.js";

export interface Alarm {
  due: number;
  /** 0 if it rings once. */
  period: number;
  ring(): void;
}

export class EventLoop {
  /** Runs promise jobs until none is left, and throws the reason of a rejection that nothing handles. */
  runJobs: () => void = () => {};
  readonly #clock: Clock;
  readonly #spawn: (task: Task) => void;
  /** The first due comes first, and among equals one that repeats, and then the first set. */
  readonly #alarms: Alarm[] = [];
  /** When each of our tasks wakes, the soonest last. A sleeping task cannot be woken, so an earlier alarm starts another. */
  readonly #wakings: number[] = [];

  constructor(clock: Clock, spawn: (task: Task) => void) {
    this.#clock = clock;
    this.#spawn = spawn;
  }

  set(alarm: Alarm, ms: number): void {
    this.clear(alarm);
    alarm.due = Math.floor(this.#clock.now()) + ms;
    this.#insert(alarm, alarm.due);
    if (this.#needsWaking()) this.#spawn(this.#ringWhenDue(this.#claimWaking()));
  }

  clear(alarm: Alarm): void {
    const index = this.#alarms.indexOf(alarm);
    if (index >= 0) this.#alarms.splice(index, 1);
  }

  /** The same task, with the promise jobs that each of its steps leaves run straight after it. */
  *withJobs<Result>(task: Task<Result>): Task<Result> {
    for (;;) {
      const step = task.next();
      this.runJobs();
      if (step.done) return step.value;
      yield step.value;
    }
  }

  /** After all that are due by `time`. */
  #insert(alarm: Alarm, time: number): void {
    const alarms = this.#alarms;
    let index = alarms.length;
    while (index > 0 && alarms[index - 1].due > time) index--;
    alarms.splice(index, 0, alarm);
  }

  #needsWaking(): boolean {
    return this.#alarms.length > 0 && this.#alarms[0].due < (this.#wakings.at(-1) ?? Infinity);
  }

  #claimWaking(): number {
    const { due } = this.#alarms[0];
    this.#wakings.push(due);
    return due;
  }

  /** One alarm a turn, so that the updater and the watchdog get theirs. */
  *#ringWhenDue(waking: number): Task {
    for (;;) {
      yield waking - this.#clock.now();
      const now = this.#clock.now();
      const alarm = this.#alarms[0];
      if (alarm && alarm.due <= now) {
        this.#alarms.shift();
        if (alarm.period > 0) {
          // It keeps its beat, and skips those that a stall made it miss.
          alarm.due += alarm.period * (1 + Math.floor((now - alarm.due) / alarm.period));
          this.#insert(alarm, alarm.due - 1);
        }
        alarm.ring();
        this.runJobs();
      }
      this.#wakings.splice(this.#wakings.indexOf(waking), 1);
      if (!this.#needsWaking()) return;
      waking = this.#claimWaking();
    }
  }
}
