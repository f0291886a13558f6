// CTIMER0 as a free-running counter with the interrupt of match 0.
import { type Chip, ModelError } from "../../chip-model.js";
import { type Device, m33Block } from "./gates.js";

const CTIMER0_IRQN = 10;
const IR_MR0INT = 0x1;
const TCR_CEN = 0x1;
const TCR_CRST = 0x2;
const MCR_MR0I = 0x1;
const WRAP = 2 ** 32;

export function ctimer(chip: Chip, address: number, clockHz: () => number): Device {
  /** The count, with a fraction, at a time, and its pace from then on. */
  let count = 0;
  let countedAt = 0;
  let ticksPerMs = 0;
  const ticks = (): number => count + (chip.now() - countedAt) * ticksPerMs;
  const raise = (): void => chip.setInterrupt(CTIMER0_IRQN, (block.get("IR") & IR_MR0INT) !== 0);
  const match = chip.timer(() => {
    block.set("IR", IR_MR0INT);
    raise();
    schedule();
  });

  // A match is an equality: a value that has gone by comes again only after the counter wraps.
  function schedule(): void {
    match.stop();
    if (ticksPerMs === 0 || !(block.get("MCR") & MCR_MR0I)) return;
    const now = ticks();
    const ahead = (block.get("MR0") - Math.floor(now)) >>> 0 || WRAP;
    match.start((ahead - (now % 1) + 0.01) / ticksPerMs);
  }

  function configure(): void {
    const control = block.get("TCR");
    if (block.get("MCR") & ~MCR_MR0I) throw new ModelError("CTIMER0.MCR asks for more than the interrupt of match 0");
    if (control & TCR_CEN && clockHz() === 0) throw new ModelError("CTIMER0 is started with no clock selected");
    count = control & TCR_CRST ? 0 : ticks();
    countedAt = chip.now();
    ticksPerMs = control === TCR_CEN ? clockHz() / 1000 / (block.get("PR") + 1) : 0;
    schedule();
  }

  const block = m33Block("CTIMER0", address, {
    IR: { offset: 0x0, writable: 0, clearedByOne: 0xff, write: raise },
    TCR: { offset: 0x4, writable: TCR_CEN | TCR_CRST, write: configure },
    TC: {
      offset: 0x8,
      read: () => Math.floor(ticks()) % WRAP,
      write(value) {
        count = value;
        countedAt = chip.now();
        schedule();
      },
    },
    PR: { offset: 0xc, write: configure },
    MCR: { offset: 0x14, write: configure },
    MR0: { offset: 0x18, write: schedule },
  });
  return {
    registers: block,
    stop() {
      match.stop();
      chip.setInterrupt(CTIMER0_IRQN, false);
    },
  };
}
