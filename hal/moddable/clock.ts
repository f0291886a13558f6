import Time from "time";
import Timer from "timer";
import type { Clock } from "../clock.js";

/** The SDK's ticks wrap after 49 days, so it must be read more often than that. */
export function openClock(): Clock {
  let ticks = Time.ticks;
  let elapsed = 0;
  return {
    now() {
      const previous = ticks;
      ticks = Time.ticks;
      elapsed += (ticks - previous) >>> 0;
      return elapsed;
    },
    sleep: (ms) => Timer.delay(Math.ceil(ms)),
  };
}

/** Calls `step` from the event loop, again and again. It returns the milliseconds until its next call. */
export function keepStepping(step: () => number): void {
  // A timer that repeats stays alive when it is rescheduled.
  Timer.set((timer) => Timer.schedule(timer, Math.ceil(step()), 1), 0, 1);
}
