// Moddable's "time" module.
import type { Calendar } from "../../hal/calendar.js";
import { integerOf, needArguments } from "./arguments.js";
import { host } from "./host.js";

let timezone = 0;
let dst = 0;

/** Since 1970, in UTC. Until the time is set, since the clock started. */
export function nowMs(): number {
  const { calendar, clock } = host.context.hal;
  return Math.floor((calendar?.epochMs ?? 0) + clock.now());
}

/** How far local time is ahead of UTC. */
export function localOffsetMs(): number {
  return 1000 * (timezone + dst);
}

export const Time = {
  set(...args: [seconds: number]): void {
    needArguments(args, 1, "Time.set(seconds)");
    const seconds = +args[0];
    if (!Number.isFinite(seconds)) throw new RangeError(`Time.set takes the seconds since 1970, not ${args[0]}`);
    const { calendar, clock } = host.context.hal;
    (calendar as Calendar).epochMs = 1000 * seconds - clock.now();
  },
  get timezone(): number {
    return timezone;
  },
  set timezone(seconds: number) {
    timezone = integerOf(seconds);
  },
  get dst(): number {
    return dst;
  },
  set dst(seconds: number) {
    dst = integerOf(seconds);
  },
  /** It never wraps. */
  get ticks(): number {
    return Math.floor(host.context.hal.clock.now());
  },
  delta(...args: [start: number, end?: number]): number {
    needArguments(args, 1, "Time.delta(start, end)");
    return (args[1] ?? Time.ticks) - args[0];
  },
};
