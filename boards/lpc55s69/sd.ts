import type { Attach } from "../../hal/nxp/board-support.js";
import { restart } from "../../hal/nxp/m33/gate.js";
import { gate } from "../../hal/nxp/m33/lpc55.js";
import { Sdif } from "../../hal/nxp/sd/sdif.js";
import { attachSd } from "../../hal/nxp/sd/slot.js";
import { runChecked, Sequence } from "../../hal/nxp/sequence.js";

const SDIOCLKSEL = 0x400002f8;
const SDIOCLKDIV = 0x400003bc;
const SDIOCLKCTRL = 0x40000460;
const IOCON = 0x40001000;
const SDIF = 0x4009b000;

const FROM_96_MHZ = 3;
/** The controller takes 52 MHz at most. */
const DIVIDER = 2;
const DIVIDER_CHANGING = 0x80000000;
/** NXP's for default speed: sample 3 ns late, and drive 7.75 ns late. */
const DELAYS = 0x8c9f0000;
const DIGITAL_SD_PIN = 0x102;
const PULL_UP = 0x20;
const FAST = 0x40;

/** Counted from PIO0_0, so 32 is PIO1_0. */
const CLOCK_PIN = 7;
const POWER_PIN = 9;
const DETECT_PIN = 17;
const COMMAND_AND_DATA_PINS = [8, 24, 25, 31, 32];

export const attach: Attach = attachSd((bus, timing) => {
  const steps = new Sequence()
    .write32(SDIOCLKSEL, FROM_96_MHZ)
    .write32(SDIOCLKDIV, DIVIDER - 1)
    .poll(SDIOCLKDIV, DIVIDER_CHANGING, 0)
    .write32(SDIOCLKCTRL, DELAYS)
    .write32(IOCON + 4 * CLOCK_PIN, DIGITAL_SD_PIN | FAST)
    .write32(IOCON + 4 * POWER_PIN, DIGITAL_SD_PIN)
    .write32(IOCON + 4 * DETECT_PIN, DIGITAL_SD_PIN | PULL_UP);
  for (const pin of COMMAND_AND_DATA_PINS) steps.write32(IOCON + 4 * pin, DIGITAL_SD_PIN | FAST | PULL_UP);
  restart(steps, gate(2, 1 << 3));
  runChecked(bus, steps.build(), "setting up the slot");
  return new Sdif(bus, timing, SDIF, 96e6 / DIVIDER);
});
