// What the RT1010, RT1020, RT1050, RT1060 and RT1064 share.

import type { Bus } from "../bus.js";
import type { Sequence } from "../sequence.js";
import type { Peripherals } from "./chip.js";
import type { Lpi2cBlock } from "./lpi2c.js";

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
/** For each LPUART and each GPIO port, from 1: a digit for its CCGR, and one for its gate. */
const LPUART_GATES = [0x5c, 0x0e, 0x06, 0x1c, 0x31, 0x33, 0x5d, 0x67];
const GPIO_GATES = [0x1d, 0x0f, 0x2d, 0x36, 0x1f];
const GPIO5 = 0x400c0000;

export function setGate(steps: Sequence, gate: number, isOpen: boolean): Sequence {
  const mask = (3 << (2 * (gate & 15))) >>> 0;
  return steps.modify(CCGR0 + 4 * (gate >> 4), mask, isOpen ? mask : 0);
}

export const RT10XX: Peripherals = {
  lpuart: (uart) => 0x40180000 + 0x4000 * uart,
  gpio: (port) => (port === 5 ? GPIO5 : 0x401b4000 + 0x4000 * port),
  gpt: 0x401f0000,
  // The crystal's own input, which does not change with an application's clocks: divided by 8, and then by 96.
  gptSource: { control: 0x540, prescaler: 0x705f },
  // SRC's SRSR, and its GPR3 to GPR8. A lockup shares the flag of a reset request.
  // biome-ignore format: a table
  resets: { status: 0x400f8008, words: 0x400f8028, causes: [["power", 0x1], ["watchdog", 0x90], ["software", 0x2]] },
  wdog1: 0x400b8000,
  wdog2: 0x400d0000,
  rtwdogs: [0x400bc000],
  startGpio: (steps, port) => setGate(steps, GPIO_GATES[port - 1], true),
  start(steps, uart) {
    const gate = LPUART_GATES[uart - 1];
    // The multiplexer may glitch, so its user is gated meanwhile.
    setGate(steps, gate, false).modify(CSCDR1, UART_CLOCK_FIELDS, UART_FROM_CRYSTAL);
    setGate(steps, gate, true)
      .modify(CCGR5, 0, RTWDOG_GATE | WDOG2_GATE)
      .modify(CCGR0, 0, GPT2_GATES)
      .modify(CCGR3, 0, WDOG1_GATE)
      .modify(CCGR4, 0, IOMUXC_AND_GPR_GATES)
      // Out of reset, WFI puts the whole chip in WAIT mode, from which only the GPC wakes it.
      .modify(CLPCR, LOW_POWER_MODE, 0);
  },
};

const CSCDR2 = 0x400fc038;
const I2C_CLOCK_FIELDS = 0x1fc0000;
const I2C_FROM_CRYSTAL = 0x40000;

/** `first` is LPI2C1's address. */
export function rt10xxLpi2c(first: number, block: number): Lpi2cBlock {
  const gate = block === 4 ? 0x6c : 0x22 + block;
  return {
    base: first + 0x4000 * (block - 1),
    start: (steps) =>
      setGate(setGate(steps, gate, false).modify(CSCDR2, I2C_CLOCK_FIELDS, I2C_FROM_CRYSTAL), gate, true),
  };
}

const ROM_TREE_POINTER = 0x0020001c;

/** The address of the ROM's FlexSPI NOR driver table. The RT1010 has none. */
export function rt10xxNorDriver(bus: Bus): number {
  return bus.read32(bus.read32(ROM_TREE_POINTER) + 16);
}
