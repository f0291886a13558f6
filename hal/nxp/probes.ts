// What `xsboot checkup` asks of a chip, beside its drivers. No other firmware links it.
import type { Clock } from "../clock.js";
import type { Bus } from "./bus.js";
import { GptClock } from "./imxrt/gpt-clock.js";
import { setGate } from "./imxrt/rt10xx.js";
import { openGate, rt1170RomTree } from "./imxrt/rt1170.js";
import { runChecked, Sequence } from "./sequence.js";

export interface Probes {
  /** The register that tells the silicon. */
  readonly revision: number;
  /** The address of the root of the ROM's API, which has its version. */
  romTree?(bus: Bus): number;
  /** At what the core may run when the drivers are open. */
  readonly coreMhz: readonly [least: number, most: number];
  /** A second clock, which counts the 32.768 kHz crystal or whatever stands in for it. */
  slowClock?(bus: Bus): Clock;
}

function gptOnSlowClock(bus: Bus, gate: Sequence, base: number, interrupt: number): Clock {
  runChecked(bus, gate.build(), "starting the second timer");
  return new GptClock(bus, base, interrupt, { control: 0x100, prescaler: 0, ticksPerMs: 32.768 });
}

/** The fuses can divide the ROM's clock by up to 8. The RT1010's ROM has no flash driver, and is not asked. */
export function rt10xxProbes(hasRomApi: boolean): Probes {
  return {
    revision: 0x400d8260,
    romTree: hasRomApi ? (bus) => bus.read32(0x0020001c) : undefined,
    coreMhz: [48, 610],
    slowClock: (bus) =>
      gptOnSlowClock(bus, setGate(setGate(new Sequence(), 0x1a, true), 0x1b, true), 0x401ec000, hasRomApi ? 100 : 30),
  };
}

export function rt1170Probes(): Probes {
  return {
    revision: 0x40c84800,
    romTree: rt1170RomTree,
    coreMhz: [48, 1010],
    slowClock(bus) {
      const steps = new Sequence();
      openGate(steps, 64);
      return gptOnSlowClock(bus, steps, 0x400ec000, 119);
    },
  };
}

export function m33Probes(revision: number, apiTree: number, coreMhz: readonly [least: number, most: number]): Probes {
  return { revision, romTree: () => apiTree, coreMhz };
}
