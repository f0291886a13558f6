// The RT10xx's PLLs with their fractional dividers, and the oscillators and regulators that share their block.
import type { Chip } from "../../chip-model.js";
import { type Register, type RegisterBlock, registerBlock } from "../../registers.js";

export const CRYSTAL_HZ = 24e6;
/** Powers the USB PLLs up, and the others down. */
const POWER = 0x1000;
const ENABLE = 0x2000;
const BYPASS = 0x10000;
const LOCK = 0x80000000;
const ENET_500M_REF_EN = 0x400000;
const PFD = { FRAC: 0x3f, CLKGATE: 0x80 };
const MISC0_OSC_XTALOK = 0x8000;
const LOWPWR_CTRL_XTALOSC_PWRUP_STAT = 0x10000;
const LOCK_MS = 0.05;

export interface AnalogFacts {
  /** As the boot ROM leaves them. */
  readonly pfd480: number;
  readonly digprog: number;
}

/** Frequencies are 0 for what is off. */
export interface Analog {
  readonly block: RegisterBlock<string>;
  armHz(): number;
  /** PLL2 and PLL3, or one of their PFDs. */
  systemHz(pfd?: number): number;
  usbHz(pfd?: number): number;
  /** PLL6's 500 MHz output. */
  enetHz(): number;
}

export function analog(chip: Chip, facts: AnalogFacts, onChange: () => void): Analog {
  const lockedAt = new Map<string, number>();
  const isPowered = (name: string, value: number): boolean => (value & POWER) === (name.includes("USB") ? POWER : 0);
  const plain = (offset: number, reset = 0): Register => ({ offset, reset, setClearToggle: true });

  const pll = (name: string, offset: number, reset: number): Record<string, Register> => ({
    [name]: {
      ...plain(offset, reset),
      writable: ~LOCK,
      read: (value) => (isPowered(name, value) && chip.now() >= (lockedAt.get(name) ?? 0) ? value | LOCK : value),
      write(value, previous) {
        if (!isPowered(name, previous) || (value ^ previous) & 0x3f) lockedAt.set(name, chip.now() + LOCK_MS);
        onChange();
      },
    },
  });

  const block = registerBlock<string>("CCM_ANALOG", 0x400d8000, {
    ...pll("PLL_ARM", 0x0, ENABLE | 66),
    ...pll("PLL_USB1", 0x10, ENABLE | POWER),
    ...pll("PLL_USB2", 0x20, ENABLE | BYPASS),
    ...pll("PLL_SYS", 0x30, ENABLE | 1),
    PLL_SYS_FRACTION: { offset: 0x40, count: 3, stride: 16 },
    ...pll("PLL_AUDIO", 0x70, BYPASS | POWER),
    PLL_AUDIO_FRACTION: { offset: 0x80, count: 2, stride: 16 },
    ...pll("PLL_VIDEO", 0xa0, BYPASS | POWER),
    PLL_VIDEO_FRACTION: { offset: 0xb0, count: 2, stride: 16 },
    ...pll("PLL_ENET", 0xe0, BYPASS | POWER | 1),
    PFD_480: { ...plain(0xf0, facts.pfd480), write: onChange },
    PFD_528: { ...plain(0x100, 0x18131818), write: onChange },
    REG_1P1: plain(0x110),
    REG_3P0: plain(0x120, 0xf74),
    REG_2P5: plain(0x130),
    REG_CORE: plain(0x140),
    MISC0: { ...plain(0x150), read: (value) => value | MISC0_OSC_XTALOK },
    MISC: { ...plain(0x160), count: 2 },
    VBUS_DETECT: plain(0x1a0),
    CHRG_DETECT: plain(0x1b0),
    DIGPROG: { offset: 0x260, reset: facts.digprog, writable: 0 },
    LOWPWR_CTRL: { ...plain(0x270), read: (value) => value | LOWPWR_CTRL_XTALOSC_PWRUP_STAT },
    OSC_CONFIG: { ...plain(0x2a0), count: 3 },
  });

  function output(name: string, hzOf: (value: number) => number, enable = ENABLE): number {
    const value = block.get(name);
    if (!(value & enable)) return 0;
    if (value & BYPASS) return CRYSTAL_HZ;
    return isPowered(name, value) ? hzOf(value) : 0;
  }
  /** A bypass goes round the PFDs too. */
  function withPfd(hz: number, name: string, pfd: number | undefined): number {
    if (pfd === undefined || hz === CRYSTAL_HZ) return hz;
    const field = block.get(name) >> (8 * pfd);
    return field & PFD.CLKGATE || !(field & PFD.FRAC) ? 0 : (hz * 18) / (field & PFD.FRAC);
  }
  const by20Or22 = (mask: number) => (value: number) => CRYSTAL_HZ * (value & mask ? 22 : 20);
  return {
    block,
    armHz: () => output("PLL_ARM", (value) => (CRYSTAL_HZ * (value & 0x7f)) / 2),
    systemHz: (pfd) => withPfd(output("PLL_SYS", by20Or22(1)), "PFD_528", pfd),
    usbHz: (pfd) => withPfd(output("PLL_USB1", by20Or22(2)), "PFD_480", pfd),
    enetHz: () => output("PLL_ENET", () => 500e6, ENET_500M_REF_EN),
  };
}
