// WDOG1 is the watchdog. The others are only kept from firing.
import type { Watchdog } from "../../watchdog.js";
import type { Bus } from "../bus.js";
import type { Sequence } from "../sequence.js";
import type { Peripherals } from "./chip.js";

const WCR = 0;
const WSR = 2;
const WMCR = 8;
const SUSPEND_IN_DEBUG = 1 << 1;
const ENABLE = 1 << 2;
/** SRS and WDA: writing 0 to either one resets at once. */
const NO_SOFTWARE_RESET = 3 << 4;
const STEP_MS = 500;
const MAX_STEPS = 256;

const RTWDOG_CS = 0;
const RTWDOG_CNT = 4;
const RTWDOG_TOVAL = 8;
const RTWDOG_UPDATE = 1 << 5;
const RTWDOG_ENABLE = 1 << 7;
const RTWDOG_32_BIT_KEY = 1 << 13;

/** Stops what runs out of reset: the 16-second power-down counters, and each RTWDOG that the ROM has not stopped. */
export function stopResetTimers(steps: Sequence, bus: Bus, { wdog1, wdog2, rtwdogs }: Peripherals): void {
  steps.write16(wdog1 + WMCR, 0).write16(wdog2 + WMCR, 0);
  for (const base of rtwdogs) {
    const control = bus.read32(base + RTWDOG_CS);
    if (!(control & RTWDOG_ENABLE)) continue;
    // The block locks again after 128 bus cycles, far too soon for the interpreter.
    if (control & RTWDOG_32_BIT_KEY) steps.write32(base + RTWDOG_CNT, 0xd928c520);
    else steps.write32(base + RTWDOG_CNT, 0xc520).write32(base + RTWDOG_CNT, 0xd928);
    steps.write32(base + RTWDOG_TOVAL, 0xffff).modify(base + RTWDOG_CS, RTWDOG_ENABLE, RTWDOG_UPDATE);
  }
}

export function wdog(bus: Bus, base: number): Watchdog {
  function feed(): void {
    bus.write16(base + WSR, 0x5555);
    bus.write16(base + WSR, 0xaaaa);
  }
  return {
    feed,
    arm(timeoutMs: number): void {
      const steps = Math.ceil(timeoutMs / STEP_MS);
      if (!(steps >= 1 && steps <= MAX_STEPS))
        throw new RangeError("the watchdog's timeout must be from 1 ms to 128 s");
      bus.write16(base + WCR, ((steps - 1) << 8) | NO_SOFTWARE_RESET | SUSPEND_IN_DEBUG | ENABLE);
      // One that was already running takes a new timeout only now.
      feed();
    },
  };
}
