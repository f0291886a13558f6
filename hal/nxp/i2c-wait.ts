import type { Clock } from "../clock.js";

/** SMBus lets a device hold the clock for 35 ms. */
const STUCK_MS = 50;

/** Asks `isDone` until it says so. Otherwise `recover` resets the controller, and it throws. */
export function awaitBus(clock: Clock, isDone: () => boolean, recover: () => void): void {
  if (isDone()) return;
  for (const end = clock.now() + STUCK_MS; !isDone(); ) {
    if (clock.now() < end) continue;
    recover();
    throw new Error("the I2C bus is stuck: a line is held low, or has no pull-up");
  }
}
