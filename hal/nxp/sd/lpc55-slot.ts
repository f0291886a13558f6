import type { Attach } from "../board-support.js";
import { restart } from "../m33/gate.js";
import { gate } from "../m33/lpc55.js";
import { runChecked, Sequence } from "../sequence.js";
import { type CardWiring, writeAll } from "../wiring.js";
import { Sdif } from "./sdif.js";
import { attachSd } from "./slot.js";

const SDIOCLKSEL = 0x400002f8;
const SDIOCLKDIV = 0x400003bc;
const SDIOCLKCTRL = 0x40000460;
const SDIF = 0x4009b000;

const FROM_96_MHZ = 3;
/** The controller takes 52 MHz at most. */
const DIVIDER = 2;
const DIVIDER_CHANGING = 0x80000000;
/** NXP's for default speed: sample 3 ns late, and drive 7.75 ns late. */
const DELAYS = 0x8c9f0000;

/** The controller has the detect switch and the power switch itself. */
export function lpc55Slot({ pads, hasSwitch }: CardWiring): Attach {
  return attachSd((bus, timing) => {
    const steps = new Sequence()
      .write32(SDIOCLKSEL, FROM_96_MHZ)
      .write32(SDIOCLKDIV, DIVIDER - 1)
      .poll(SDIOCLKDIV, DIVIDER_CHANGING, 0)
      .write32(SDIOCLKCTRL, DELAYS);
    restart(writeAll(steps, pads), gate(2, 1 << 3));
    runChecked(bus, steps.build(), "setting up the slot");
    return new Sdif(bus, timing, SDIF, 96e6 / DIVIDER, hasSwitch);
  });
}
