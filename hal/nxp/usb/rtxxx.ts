// Clocks and supplies for the USB port of the RT500 and RT600.
import type { Clock } from "../../clock.js";
import type { Bus } from "../bus.js";
import { restart } from "../m33/gate.js";
import { CLKCTL0 } from "../m33/rtxxx.js";
import { powerUpMemory } from "../m33/rtxxx-power.js";
import { runChecked, Sequence } from "../sequence.js";
import type { Ip3516Block } from "./ip3516.js";
import { startFusedPhy } from "./phy.js";

const PRSTCTL0 = 0x40000010;
const PSCCTL0 = CLKCTL0 + 0x010;
const SYSOSCCTL0 = CLKCTL0 + 0x160;
const SYSOSCBYPASS = CLKCTL0 + 0x168;
const SYSPLL0CLKSEL = CLKCTL0 + 0x200;
const SYSPLL0CTL0 = CLKCTL0 + 0x204;
const SYSPLL0NUM = CLKCTL0 + 0x210;
const SYSPLL0DENOM = CLKCTL0 + 0x214;
const SYSPLL0PFD = CLKCTL0 + 0x218;
const MAINPLLCLKDIV = CLKCTL0 + 0x240;
const SYSCPUAHBCLKDIV = CLKCTL0 + 0x400;
const MAINCLKSELB = CLKCTL0 + 0x434;
const PFC1DIV = CLKCTL0 + 0x504;
const USBHSFCLKSEL = CLKCTL0 + 0x660;
const USBHSFCLKDIV = CLKCTL0 + 0x664;
const PDRUNCFG0_SET = 0x40002620;
const PDRUNCFG0_CLR = 0x40002630;
const USBPHY = 0x4013b000;
const USB_RAM = 0x40140000;
export const USBHSD = 0x40144000;
const USBHSH = 0x40145000;

const CRYSTAL_PD = 1 << 13;
const PLL_PD = 3 << 17;
const LOW_POWER_CRYSTAL = 1;
const USB_FROM_CRYSTAL = 0;
const PLL_FROM_CRYSTAL = 1;
const MAIN_FROM_PLL = 2;
const DIVIDER_RESET = 0x20000000;
const DIVIDER_CHANGING = 0x80000000;
/** PHY, device, host and RAM. */
const USB_BLOCKS = 0xf << 20;
const SETTLE_MS = 1;

const PLL_BYPASS_AND_RESET = 3;
const PLL_HOLD_RING_OFF = 1 << 13;
const PLL_MULTIPLIER = 0xff << 16;
const TIMES_22 = 22 << 16;
const PFD0_READY = 1 << 6;
const PFD0_GATE = 1 << 7;
const PFD0_FIELDS = 0xff;
/** 528 MHz * 18 / 24 is 396 MHz. */
const PFD0_DIVIDER = 24;

function setDivider(steps: Sequence, register: number, divider: number): void {
  steps
    .modify(register, 0, DIVIDER_RESET)
    .write32(register, divider - 1)
    .poll(register, DIVIDER_CHANGING, 0);
}

function startCrystal(bus: Bus, clock: Clock): void {
  bus.write32(PDRUNCFG0_CLR, CRYSTAL_PD);
  bus.write32(SYSOSCCTL0, LOW_POWER_CRYSTAL);
  bus.write32(SYSOSCBYPASS, 0);
  clock.sleep(SETTLE_MS);
}

/** Takes the RT600's core to 99 MHz. The flash, the console and the timer stay on the FRO. */
function moveCoreToPll(bus: Bus, clock: Clock): void {
  if (bus.read32(MAINCLKSELB) === MAIN_FROM_PLL) return;
  const start = new Sequence()
    .write32(PDRUNCFG0_SET, PLL_PD)
    .write32(SYSPLL0CLKSEL, PLL_FROM_CRYSTAL)
    .write32(SYSPLL0NUM, 0)
    .write32(SYSPLL0DENOM, 1)
    .modify(SYSPLL0CTL0, PLL_MULTIPLIER | PLL_BYPASS_AND_RESET, TIMES_22)
    .write32(PDRUNCFG0_CLR, PLL_PD);
  bus.run(start.build());
  for (const hold of [PLL_HOLD_RING_OFF, 0]) {
    clock.sleep(SETTLE_MS);
    bus.write32(SYSPLL0CTL0, (bus.read32(SYSPLL0CTL0) & ~PLL_HOLD_RING_OFF) | hold);
  }
  clock.sleep(SETTLE_MS);
  const steps = new Sequence()
    .modify(SYSPLL0PFD, PFD0_FIELDS, PFD0_GATE | PFD0_READY)
    .modify(SYSPLL0PFD, PFD0_FIELDS, PFD0_DIVIDER)
    .poll(SYSPLL0PFD, PFD0_READY, PFD0_READY);
  setDivider(steps, MAINPLLCLKDIV, 1);
  steps.write32(SYSCPUAHBCLKDIV, 3).poll(SYSCPUAHBCLKDIV, DIVIDER_CHANGING, 0).write32(MAINCLKSELB, MAIN_FROM_PLL);
  runChecked(bus, steps.build(), "starting the main PLL");
}

/** The PHY's registers take the main clock through `phyDivider`, and at most 120 MHz. */
function startUsb(bus: Bus, clock: Clock, memoryBits: number, phyDivider: number): void {
  const steps = new Sequence().write32(USBHSFCLKSEL, USB_FROM_CRYSTAL);
  setDivider(steps, USBHSFCLKDIV, 1);
  setDivider(steps, PFC1DIV, phyDivider);
  powerUpMemory(steps, memoryBits);
  restart(steps, { clock: PSCCTL0, reset: PRSTCTL0, stride: 0x30, bit: USB_BLOCKS });
  runChecked(bus, steps.build(), "starting the USB clocks");
  startFusedPhy(bus, clock, USBPHY);
}

export const RT500_USB: Ip3516Block = {
  base: USBHSH,
  phy: USBPHY,
  ram: USB_RAM,
  powerUp(bus, clock) {
    startCrystal(bus, clock);
    startUsb(bus, clock, 3 << 6, 2);
  },
};

export const RT600_USB: Ip3516Block = {
  ...RT500_USB,
  powerUp(bus, clock) {
    startCrystal(bus, clock);
    // The USB RAM runs on the core's clock, and the FRO's 48 MHz is less than the 60 MHz of a high-speed PHY.
    moveCoreToPll(bus, clock);
    startUsb(bus, clock, 3 << 4, 4);
  },
};
