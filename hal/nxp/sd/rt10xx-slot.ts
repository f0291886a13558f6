// What the slots of the RT1020, RT1050, RT1060 and RT1064 EVKs share.
import type { Attach } from "../board-support.js";
import type { Bus } from "../bus.js";
import type { Sequence } from "../sequence.js";
import { type ImxrtSlot, imxrtSlot } from "./imxrt-slot.js";

const PLL_SYS = 0x400d8030;
const PFD_528 = 0x400d8100;
const CSCMR1 = 0x400fc01c;
const CSCDR1 = 0x400fc024;
const CCGR0 = 0x400fc068;
const CCGR1 = 0x400fc06c;
const CCGR2 = 0x400fc070;
const CCGR6 = 0x400fc080;
const GPIO1 = 0x401b8000;
const GPIO2 = 0x401bc000;
const USDHC1 = 0x402c0000;

const POWER_DOWN = 1 << 12;
const ENABLE = 1 << 13;
const LOCKED = 0x80000000;
const PFD2_GATE = 1 << 23;
const USDHC1_FROM_PFD0 = 1 << 16;
const USDHC1_DIVIDER_FIELD = 7 << 11;
const DIVIDER = 4;
const USDHC1_GATE = 3 << 2;
const GPIO1_OR_3_GATE = 3 << 26;
const GPIO2_GATE = 0xc0000000;

// The bus has the strongest drive and a fast slew, and all of it but the clock a pull-up of 47 kΩ.
export const PULLED_UP = 0x170b9;
export const CLOCK_PAD = 0x100b9;
export const OUTPUT_PAD = 0x10b0;
export const GPIO_MODE = 5;

/** The core or the flash may run from PLL2's PFD2, so that keeps the frequency that it has. */
function startClocks(steps: Sequence, bus: Bus): number {
  steps
    .modify(PLL_SYS, POWER_DOWN, ENABLE)
    .poll(PLL_SYS, LOCKED, LOCKED)
    .modify(PFD_528, PFD2_GATE, 0)
    .modify(CCGR6, USDHC1_GATE, 0)
    .modify(CSCMR1, USDHC1_FROM_PFD0, 0)
    .modify(CSCDR1, USDHC1_DIVIDER_FIELD, (DIVIDER - 1) << 11)
    .modify(CCGR6, 0, USDHC1_GATE)
    .modify(CCGR0, 0, GPIO2_GATE)
    .modify(CCGR1, 0, GPIO1_OR_3_GATE)
    .modify(CCGR2, 0, GPIO1_OR_3_GATE);
  const fraction = (bus.read32(PFD_528) >> 16) & 0x3f;
  return (528e6 * 18) / fraction / DIVIDER;
}

export function rt10xxSlot(wiring: Omit<ImxrtSlot, "base" | "startClocks">): Attach {
  return imxrtSlot({ ...wiring, base: USDHC1, startClocks });
}

/** The EVKs of the RT1050, RT1060 and RT1064 differ only in which pin of GPIO1 switches the power. */
export function rt105xSlot(powerMuxRegister: number, powerBit: number): Attach {
  return rt10xxSlot({
    controlOffset: 0x1f0,
    pads: [
      [0x401f81bc, 0, PULLED_UP], // GPIO_SD_B0_00: CMD
      [0x401f81c0, 0, CLOCK_PAD],
      [0x401f81c4, 0, PULLED_UP], // DATA0 to DATA3
      [0x401f81c8, 0, PULLED_UP],
      [0x401f81cc, 0, PULLED_UP],
      [0x401f81d0, 0, PULLED_UP],
      [0x401f81b4, 6, OUTPUT_PAD], // GPIO_B1_14: VSELECT
      [0x401f81ac, GPIO_MODE, PULLED_UP], // GPIO_B1_12: detect
      [powerMuxRegister, GPIO_MODE, OUTPUT_PAD],
    ],
    detect: { port: GPIO2, bit: 28 },
    power: { port: GPIO1, bit: powerBit },
  });
}
