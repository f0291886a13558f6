// Moddable's "timer" module and its global System.
import { integerOf, needArguments } from "./arguments.js";
import type { Alarm } from "./event-loop.js";
import { define, host } from "./host.js";

type Callback = (timer: Timer) => void;

export class Timer implements Alarm {
  due = 0;
  period = 0;
  callback: Callback | undefined;

  ring(): void {
    (this.callback as Callback).call(undefined, this);
  }

  static set(...args: [callback: Callback, interval?: number, repeat?: number]): Timer {
    needArguments(args, 1, "Timer.set(callback, interval, repeat)");
    const timer = new Timer();
    timer.callback = args[0];
    start(timer, args[1], args[2]);
    return timer;
  }

  static repeat(...args: [callback: Callback, interval: number]): Timer {
    needArguments(args, 2, "Timer.repeat(callback, interval)");
    return Timer.set(args[0], args[1], Math.max(integerOf(args[1]), 1));
  }

  /** With no interval, the timer waits to be scheduled again. */
  static schedule(timer: Timer, interval?: number, repeat?: number): void {
    if (!(timer instanceof Timer && timer.callback)) throw new SyntaxError("Timer.schedule needs a timer, not cleared");
    if (interval === undefined) host.loop.clear(timer);
    else start(timer, interval, repeat);
  }

  static clear(timer: unknown): void {
    if (!(timer instanceof Timer)) return;
    timer.callback = undefined;
    host.loop.clear(timer);
  }

  /** Nothing else runs meanwhile. */
  static delay(...args: [ms: number]): void {
    needArguments(args, 1, "Timer.delay(milliseconds)");
    const ms = integerOf(args[0]);
    if (ms > 0) host.context.hal.clock.sleep(ms);
  }
}

function start(timer: Timer, interval: unknown, repeat: unknown): void {
  const ms = Math.max(integerOf(interval), 0);
  timer.period = integerOf(repeat);
  host.loop.set(timer, ms);
}

export const System = {
  restart: (): never => host.context.hal.system.reset(),
  setTimeout: Timer.set,
  setInterval: Timer.repeat,
  clearTimeout: Timer.clear,
  clearInterval: Timer.clear,
};

export function installSystem(): void {
  define(globalThis, { System });
}
