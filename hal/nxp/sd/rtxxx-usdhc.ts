// uSDHC0 of the RT500 and RT600, on the free-running oscillator.
import { restart } from "../m33/gate.js";
import { CLKCTL0, gate, RSTCTL0 } from "../m33/rtxxx.js";
import { powerUpMemory } from "../m33/rtxxx-power.js";
import type { UsdhcBlock } from "./usdhc-slot.js";

const SDIO0FCLKSEL = CLKCTL0 + 0x680;
const SDIO0FCLKDIV = CLKCTL0 + 0x684;
const WAKECLK32KHZSEL = CLKCTL0 + 0x730;
const WAKECLK32KHZDIV = CLKCTL0 + 0x734;
const PDRUNCFG0_CLR = 0x40002630;
const USDHC0 = 0x40136000;

const FROM_FRO = 3;
const FROM_LPOSC = 1;
const LPOSC_PD = 1 << 14;
const DIVIDER_CHANGING = 0x80000000;

/** `rootHz` is the most that the FRO gives the controller. `memoryBits` are those of its RAM, in PDRUNCFG1. */
export function rtxxxUsdhc(rootHz: number, memoryBits: number): UsdhcBlock {
  return {
    base: USDHC0,
    start(steps) {
      powerUpMemory(steps, memoryBits);
      steps
        // The controller debounces the detect switch with this clock: the 1 MHz oscillator, divided by 32.
        .write32(PDRUNCFG0_CLR, LPOSC_PD)
        .write32(WAKECLK32KHZDIV, 31)
        .write32(WAKECLK32KHZSEL, FROM_LPOSC)
        .write32(SDIO0FCLKSEL, FROM_FRO)
        .write32(SDIO0FCLKDIV, 0)
        .poll(SDIO0FCLKDIV, DIVIDER_CHANGING, 0);
      restart(steps, gate(CLKCTL0, RSTCTL0, 1, 1 << 2));
      return rootHz;
    },
  };
}
