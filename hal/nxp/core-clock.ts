// The core's own cycle counter, SysTick. It times what is too short for the board's clock.
import type { Clock } from "../clock.js";
import type { Bus } from "./bus.js";
import { Sequence } from "./sequence.js";

/** The register behind the board's clock. It counts up, through all 32 bits. */
export interface Counter {
  readonly address: number;
  readonly ticksPerMs: number;
}

const SYST_CSR = 0xe000e010;
const SYST_RVR = 0xe000e014;
const SYST_CVR = 0xe000e018;
const COUNT_CORE_CYCLES = 5;
const CYCLE_MASK = 0xffffff;
/** SysTick takes 16 ms to wrap at 1 GHz. */
const MEASURE_MS = 5;
/** USB may change the core's clock, but takes far longer to bring a command. */
const FRESH_MS = 10;

/** Runs `body`, in which `stamp(n)` notes the time in the n-th word of `stamps`. SysTick is off again afterwards. */
export function withStamps(
  stamps: number,
  body: (steps: Sequence, stamp: (index: number) => void) => void,
): Uint32Array {
  const steps = new Sequence().write32(SYST_RVR, CYCLE_MASK).write32(SYST_CVR, 0).write32(SYST_CSR, COUNT_CORE_CYCLES);
  body(steps, (index) => steps.copy(stamps + 4 * index, SYST_CVR, 1));
  return steps.cleanup().write32(SYST_CSR, 0).build();
}

export function cyclesBetween(bus: Bus, stamps: number, first: number, last: number): number {
  return (bus.read32(stamps + 4 * first) - bus.read32(stamps + 4 * last)) & CYCLE_MASK;
}

/** The core's clock is measured, since the boot ROM sets it as the fuses say. `stamps` is two words of RAM. */
export function measureCoreHz(bus: Bus, { address, ticksPerMs }: Counter, stamps: number): number {
  const ticks = Math.round(MEASURE_MS * ticksPerMs);
  const words = withStamps(stamps, (steps, stamp) => {
    // No bits equal 1 under an empty mask, so each wait runs out at a tick.
    steps.await(stamps, 0, 1, address, 1).cleanup();
    stamp(0);
    steps.await(stamps, 0, 1, address, ticks).cleanup();
    stamp(1);
  });
  bus.run(words);
  return (1000 * ticksPerMs * cyclesBetween(bus, stamps, 0, 1)) / ticks;
}

/** Gives the core's clock, measured once for a run of fuse commands. Asking `clock` also starts its counter. */
export function coreMeter(bus: Bus, clock: Clock, counter: Counter): () => number {
  const stamps = bus.reserve(8, 4);
  let [hz, usedAt] = [0, -Infinity];
  return () => {
    if (!(Math.abs(clock.now() - usedAt) < FRESH_MS)) hz = measureCoreHz(bus, counter, stamps);
    usedAt = clock.now();
    return hz;
  };
}
