// setTimeout and its kin.
import { integerOf } from "./arguments.js";
import type { Alarm } from "./event-loop.js";
import { define, host } from "./host.js";

type Callback = (...args: unknown[]) => void;

let alarms: Map<unknown, Alarm>;
let lastId = 0;

function start(callback: Callback, ms: number, period: number, args: unknown[]): number {
  if (typeof callback !== "function") throw new TypeError("a timer needs a function to call");
  const id = ++lastId;
  const ring = (): void => {
    if (period === 0) alarms.delete(id);
    callback(...args);
  };
  const alarm = { due: 0, period, ring };
  alarms.set(id, alarm);
  host.loop.set(alarm, ms);
  return id;
}

function clear(id: unknown): void {
  const alarm = alarms.get(id);
  if (alarm) host.loop.clear(alarm);
  alarms.delete(id);
}

const GLOBALS = {
  setTimeout: (callback: Callback, ms?: number, ...args: unknown[]) =>
    start(callback, Math.max(integerOf(ms), 0), 0, args),
  setInterval(callback: Callback, ms?: number, ...args: unknown[]) {
    const period = Math.max(integerOf(ms), 1);
    return start(callback, period, period, args);
  },
  setImmediate: (callback: Callback, ...args: unknown[]) => start(callback, 0, 0, args),
  clearTimeout: clear,
  clearInterval: clear,
  clearImmediate: clear,
};

export function installWebTimers(): void {
  alarms = new Map();
  define(globalThis, GLOBALS);
}

export function installQueueMicrotask(): void {
  define(globalThis, {
    queueMicrotask(callback: () => void) {
      Promise.resolve().then(() => callback());
    },
  });
}
