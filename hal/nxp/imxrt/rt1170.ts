import type { Bus } from "../bus.js";
import type { UsdhcBlock } from "../sd/usdhc-slot.js";
import type { Sequence } from "../sequence.js";
import type { Peripherals } from "./chip.js";
import type { Lpi2cBlock } from "./lpi2c.js";

const CLOCK_ROOTS = 0x40cc0000;
const GPT2_ROOT = 15;
const LPUART1_ROOT = 25;
const LPI2C1_ROOT = 37;
const USDHC1_ROOT = 58;
const FROM_CRYSTAL = 1 << 8;

const LPCG_DIRECT = 0x40cc6000;
const LPCG_STATUS = 0x40cc6010;
const WDOG1 = 14;
const WDOG2 = 15;
const WDOG3 = 16;
const WDOG4 = 17;
const IOMUXC = 49;
const GPIO = 51;
const GPT2 = 65;
const LPUART1 = 86;
const LPI2C1 = 98;
const USDHC1 = 117;

const SRC_SRMR = 0x40c04004;
/** The reset modes of WDOG1, of a lockup and of a reset request. 0 resets the whole chip. */
const CORTEX_M7_RESET_MODES = 0x3303;

export function openGate(steps: Sequence, gate: number): void {
  steps.write32(LPCG_DIRECT + gate * 0x20, 1).poll(LPCG_STATUS + gate * 0x20, 1, 1);
}

/** 24 MHz. */
export function clockFromCrystal(steps: Sequence, root: number): void {
  steps.write32(CLOCK_ROOTS + root * 0x80, FROM_CRYSTAL);
}

export const RT1170: Peripherals = {
  lpuart: (uart) => 0x40078000 + 0x4000 * uart,
  gpio: (port) => (port === 13 ? 0x40ca0000 : 0x40c40000 + 0x4000 * port),
  gpt: 0x400f0000,
  // Its clock root, divided by 768.
  gptSource: { control: 0x40, prescaler: 767 },
  // SRC's SRSR, and its GPR11 to GPR16.
  // biome-ignore format: a table
  resets: { status: 0x40c04010, words: 0x40c0403c, causes: [["power", 0x1], ["watchdog", 0x320], ["lockup", 0x4], ["software", 0x2]] },
  wdog1: 0x40030000,
  wdog2: 0x40034000,
  rtwdogs: [0x40038000, 0x40c10000],
  startGpio: (steps) => openGate(steps, GPIO),
  start(steps, uart) {
    // Debug probes set these to reset nothing but the core.
    steps.modify(SRC_SRMR, CORTEX_M7_RESET_MODES, 0);
    clockFromCrystal(steps, GPT2_ROOT);
    clockFromCrystal(steps, LPUART1_ROOT + uart - 1);
    for (const gate of [WDOG1, WDOG2, WDOG3, WDOG4, IOMUXC, GPT2, LPUART1 + uart - 1]) openGate(steps, gate);
  },
};

export const RT1170_USDHC: UsdhcBlock = {
  base: 0x40418000,
  start(steps) {
    clockFromCrystal(steps, USDHC1_ROOT);
    openGate(steps, USDHC1);
    return 24e6;
  },
};

export function rt1170Lpi2c(block: number): Lpi2cBlock {
  return {
    base: (block < 5 ? 0x40100000 : 0x40c20000) + 0x4000 * block,
    start(steps) {
      clockFromCrystal(steps, LPI2C1_ROOT + block - 1);
      openGate(steps, LPI2C1 + block - 1);
    },
  };
}

const MISC_DIFPROG = 0x40c84800;
const SILICON_A0 = 0x001170a0;

/** The root of the ROM's API, which moved after the first silicon. */
export function rt1170RomTree(bus: Bus): number {
  return bus.read32(bus.read32(MISC_DIFPROG) === SILICON_A0 ? 0x0020001c : 0x0021001c);
}

/** The address of the ROM's FlexSPI NOR driver table. */
export function rt1170NorDriver(bus: Bus): number {
  return bus.read32(rt1170RomTree(bus) + 12);
}
