// Measures the core's clock, the 32.768 kHz clock and a sleep against the clock that the firmware keeps time with.
import type { Clock } from "../../../hal/clock.js";
import type { Probes } from "../../../hal/nxp/probes.js";
import { type Bench, check, type Part } from "../part.js";

const SYST_CSR = 0xe000e010;
const SYST_RVR = 0xe000e014;
const SYST_CVR = 0xe000e018;
const COUNT_CORE_CYCLES = 5;
const CYCLE_MASK = 0xffffff;
/** SysTick takes 16 ms to wrap at 1 GHz. */
const WINDOW_MS = 15;
const SLEEP_MS = 1000;
const PATIENCE = 50_000;

/** Ends as the clock reaches a time, and gives that. */
function awaitTime(clock: Clock, time: number): number {
  for (let turn = 0; turn < PATIENCE; turn++) {
    const now = clock.now();
    if (now >= time) return now;
  }
  throw new Error("the timer stands still");
}

function coreMhz({ bus, hal: { clock } }: Bench): number {
  bus.write32(SYST_RVR, CYCLE_MASK);
  bus.write32(SYST_CVR, 0);
  bus.write32(SYST_CSR, COUNT_CORE_CYCLES);
  const start = awaitTime(clock, clock.now() + 1);
  const first = bus.read32(SYST_CVR);
  const ms = awaitTime(clock, start + WINDOW_MS) - start;
  const cycles = (first - bus.read32(SYST_CVR)) & CYCLE_MASK;
  bus.write32(SYST_CSR, 0);
  return Math.round(cycles / ms / 1000);
}

export function clocksPart({ coreMhz: [least, most], slowClock }: Probes): Part {
  return {
    name: "clocks",
    run(bench) {
      const { clock } = bench.hal;
      const mhz = coreMhz(bench);
      check(mhz >= least && mhz <= most, `by the timer the core runs at ${mhz} MHz, and not at ${least} to ${most}`);
      const slow = slowClock?.(bench.bus);
      const [slowStart, start] = [slow?.now() ?? 0, clock.now()];
      clock.sleep(SLEEP_MS);
      const slept = clock.now() - start;
      check(slept >= SLEEP_MS - 1 && slept < 1.05 * SLEEP_MS, `a sleep of ${SLEEP_MS} ms took ${Math.round(slept)}`);
      if (!slow) return `core ${mhz} MHz`;
      const hz = Math.round((32768 * (slow.now() - slowStart)) / slept);
      check(hz > 0, "the 32 kHz clock stands still, and the watchdog counts it");
      const isCrystal = Math.abs(hz - 32768) < 100;
      return `core ${mhz} MHz, slow clock ${hz} Hz${isCrystal ? "" : ": no crystal, so the watchdog's time is off too"}`;
    },
  };
}
