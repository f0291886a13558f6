// uSDHC1 of the RT1020, RT1050, RT1060 and RT1064.
import type { Bus } from "../bus.js";
import type { Sequence } from "../sequence.js";
import type { UsdhcBlock } from "./usdhc-slot.js";

const PLL_SYS = 0x400d8030;
const PFD_528 = 0x400d8100;
const CSCMR1 = 0x400fc01c;
const CSCDR1 = 0x400fc024;
const CCGR6 = 0x400fc080;
const USDHC1 = 0x402c0000;

const POWER_DOWN = 1 << 12;
const ENABLE = 1 << 13;
const LOCKED = 0x80000000;
const PFD2_GATE = 1 << 23;
const USDHC1_FROM_PFD0 = 1 << 16;
const USDHC1_DIVIDER_FIELD = 7 << 11;
const DIVIDER = 4;
const USDHC1_GATE = 3 << 2;

/** The core or the flash may run from PLL2's PFD2, so that keeps the frequency that it has. */
function startClocks(steps: Sequence, bus: Bus): number {
  steps
    .modify(PLL_SYS, POWER_DOWN, ENABLE)
    .poll(PLL_SYS, LOCKED, LOCKED)
    .modify(PFD_528, PFD2_GATE, 0)
    .modify(CCGR6, USDHC1_GATE, 0)
    .modify(CSCMR1, USDHC1_FROM_PFD0, 0)
    .modify(CSCDR1, USDHC1_DIVIDER_FIELD, (DIVIDER - 1) << 11)
    .modify(CCGR6, 0, USDHC1_GATE);
  const fraction = (bus.read32(PFD_528) >> 16) & 0x3f;
  return (528e6 * 18) / fraction / DIVIDER;
}

export const RT10XX_USDHC: UsdhcBlock = { base: USDHC1, start: startClocks };
