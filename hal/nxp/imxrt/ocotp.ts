// The fuses of the RT10xx and RT1170. Their shadow registers, and so the boot ROM, see a new value after a reset.
import type { FuseMap, Fuses } from "../../fuses.js";
import type { Attach } from "../board-support.js";
import type { Bus } from "../bus.js";
import { coreMeter } from "../core-clock.js";
import { runChecked, Sequence } from "../sequence.js";
import { gptCounter } from "./gpt-clock.js";
import { RT10XX } from "./rt10xx.js";
import { openGate } from "./rt1170.js";

interface Ocotp {
  readonly base: number;
  /** In CTRL. The error bit is the next. */
  readonly busy: number;
  readonly readData: number;
  readonly wordLock: number;
  /** The register that reports a failure in place of CTRL, and its bits for one. */
  readonly status?: readonly [offset: number, failures: number];
  start(steps: Sequence, bus: Bus, coreHz: () => number): void;
}

const CTRL = 0x00;
const TIMING = 0x10;
const DATA = 0x20;
const READ_CTRL = 0x30;
const CLEAR = 8;
const UNLOCK = 0x3e770000;
const READ_ONE_WORD = 1;
/** The controller needs 2 microseconds after a write. */
const POSTAMBLE_CYCLES = 4000;

const CBCDR = 0x400fc014;
const CCGR2 = 0x400fc070;
const OCOTP_GATE = 3 << 12;
const OCOTP_LPCG = 37;

/** The strobes, in cycles of the peripheral clock. One of the wrong length burns a fuse badly. */
function timingFor(ipgHz: number): number {
  const cycles = (ns: number): number => (ns * ipgHz) / 1e9;
  const relax = Math.floor(cycles(100));
  const program = Math.round(cycles(10_000)) + 2 * relax + 1;
  const read = Math.floor(cycles(40)) + 2 * relax + 2;
  return (Math.floor(cycles(150)) << 22) | (read << 16) | (relax << 12) | program;
}

export const RT10XX_OCOTP: Ocotp = {
  base: 0x401f4000,
  busy: 1 << 8,
  readData: 0x40,
  wordLock: 0,
  start(steps, bus, coreHz) {
    const ipgHz = coreHz() / (((bus.read32(CBCDR) >> 8) & 3) + 1);
    steps.modify(CCGR2, 0, OCOTP_GATE).write32(this.base + TIMING, timingFor(ipgHz));
  },
};

export const RT1170_OCOTP: Ocotp = {
  base: 0x40cac000,
  busy: 1 << 10,
  readData: 0x100,
  wordLock: 1 << 15,
  status: [0x90, 0x1c00],
  start: (steps) => openGate(steps, OCOTP_LPCG),
};

export function attachOcotp(ocotp: Ocotp, map: FuseMap): Attach {
  const { base, busy, status } = ocotp;
  return (bus, hal) => {
    const coreHz = coreMeter(bus, hal.clock, gptCounter(RT10XX.gpt));

    function operate(control: number, trigger: number, value: number): void {
      const steps = new Sequence();
      ocotp.start(steps, bus, coreHz);
      steps.poll(base + CTRL, busy, 0).write32(base + CTRL + CLEAR, 2 * busy);
      if (status) steps.write32(base + status[0] + CLEAR, status[1]);
      steps
        .write32(base + CTRL, control)
        .write32(base + trigger, value)
        .poll(base + CTRL, busy, 0)
        .delay(POSTAMBLE_CYCLES)
        .poll(base + CTRL, 2 * busy, 0, 1);
      if (status) steps.poll(base + status[0], status[1], 0, 1);
      runChecked(bus, steps.build(), "a fuse command");
    }

    const fuses: Fuses = {
      map,
      read(index) {
        operate(index, READ_CTRL, READ_ONE_WORD);
        return bus.read32(base + ocotp.readData);
      },
      program: (index, value, lock) => operate(UNLOCK | (lock ? ocotp.wordLock : 0) | index, DATA, value),
    };
    return { ...hal, fuses };
  };
}
