// What the RT1010, RT1020, RT1050, RT1060 and RT1064 share.
import type { Bus } from "../bus.js";
import type { Pad, Peripherals } from "./chip.js";

const CSCDR1 = 0x400fc024;
const CLPCR = 0x400fc054;
const CCGR0 = 0x400fc068;
const CCGR3 = 0x400fc074;
const CCGR4 = 0x400fc078;
const CCGR5 = 0x400fc07c;

const UART_CLOCK_FIELDS = 0xff;
const UART_FROM_CRYSTAL = 0x40;
const LOW_POWER_MODE = 3;

const GPT2_GATES = 0xf << 24;
const WDOG1_GATE = 3 << 16;
const IOMUXC_AND_GPR_GATES = 0xf << 2;
const RTWDOG_GATE = 3 << 4;
const WDOG2_GATE = 3 << 10;
const LPUART1_GATE = 3 << 24;

export const RT10XX: Peripherals = {
  lpuart: 0x40184000,
  gpt: 0x401f0000,
  wdog1: 0x400b8000,
  wdog2: 0x400d0000,
  rtwdogs: [0x400bc000],
  start(steps) {
    steps
      // The multiplexer may glitch, so its user is gated meanwhile.
      .modify(CCGR5, LPUART1_GATE, 0)
      .modify(CSCDR1, UART_CLOCK_FIELDS, UART_FROM_CRYSTAL)
      .modify(CCGR5, 0, LPUART1_GATE | RTWDOG_GATE | WDOG2_GATE)
      .modify(CCGR0, 0, GPT2_GATES)
      .modify(CCGR3, 0, WDOG1_GATE)
      .modify(CCGR4, 0, IOMUXC_AND_GPR_GATES)
      // Out of reset, WFI puts the whole chip in WAIT mode, from which only the GPC wakes it.
      .modify(CLPCR, LOW_POWER_MODE, 0);
  },
};

/** LPUART1's output on the EVKs of the RT1050, RT1060 and RT1064. */
export const GPIO_AD_B0_12: Pad = {
  muxRegister: 0x401f80ec,
  alternative: 2,
  configRegister: 0x401f82dc,
  config: 0x10b0,
};

/** Its input there. */
export const GPIO_AD_B0_13: Pad = {
  muxRegister: 0x401f80f0,
  alternative: 2,
  configRegister: 0x401f82e0,
  config: 0x10b0,
};

const ROM_TREE_POINTER = 0x0020001c;

/** The address of the ROM's FlexSPI NOR driver table. The RT1010 has none. */
export function rt10xxNorDriver(bus: Bus): number {
  return bus.read32(bus.read32(ROM_TREE_POINTER) + 16);
}
