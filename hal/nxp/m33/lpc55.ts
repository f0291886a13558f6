// The LPC55S69 on its 96 MHz free-running oscillator. The flash cannot be written above 100 MHz, and up to there the
// supply that the chip starts with is enough.
import type { FlashGeometry } from "../../flash.js";
import type { BoardSupport } from "../board-support.js";
import type { Bus } from "../bus.js";
import { Sequence } from "../sequence.js";
import { type Gate, release } from "./gate.js";
import { Lpc55Flash, setFlashTiming } from "./lpc55-flash.js";
import { openPeripherals } from "./peripherals.js";
import type { UsartWiring } from "./usart.js";
import type { WwdtOptions } from "./wwdt.js";

const PRESETCTRL0 = 0x40000100;
const AHBCLKCTRL0 = 0x40000200;
const AHBCLKCTRLSET0 = 0x40000220;
const CTIMERCLKSEL0 = 0x4000026c;
const MAINCLKSELA = 0x40000280;
const MAINCLKSELB = 0x40000284;
const FCCLKSEL0 = 0x400002b0;
const FLEXFRG0CTRL = 0x40000320;
const AHBCLKDIV = 0x40000380;
const WDTCLKDIV = 0x4000038c;
const CLOCK_CTRL = 0x40000a18;
const PIO0_29 = 0x40001074;
const PIO0_30 = 0x40001078;
const CTIMER0 = 0x40008000;
const WWDT = 0x4000c000;
const FRO192M_CTRL = 0x40013010;
const USART0 = 0x40086000;
const GPIO_PIN0 = 0x4008e100;

const IOCON_CLOCK = 1 << 13;
const FRO_12_AND_96_MHZ = 0x40004000;
const FRO_1_MHZ = 1 << 6;
const MAIN_FROM_12_MHZ = 0;
const FLEXCOMM_FROM_12_MHZ = 2;
const FROM_96_MHZ = 3;
const NO_FRACTION = 0xff;
const DIGITAL_FLEXCOMM_PIN = 0x101;
export const CORE_MHZ = 96;

export function gate(index: number, bit: number): Gate {
  return { clock: AHBCLKCTRL0 + 4 * index, reset: PRESETCTRL0 + 4 * index, stride: 0x20, bit };
}

function startWatchdogClock(steps: Sequence): void {
  // The divider comes out of reset halted.
  steps.modify(CLOCK_CTRL, 0, FRO_1_MHZ).write32(WDTCLKDIV, 0);
}

export function lpc55Watchdog(): WwdtOptions {
  return { base: WWDT, gate: gate(0, 1 << 22), startClock: startWatchdogClock };
}

export function lpc55Usart(): UsartWiring {
  return { base: USART0, ctimer: CTIMER0, level: { register: GPIO_PIN0, bit: 1 << 29, gate: gate(0, 1 << 14) } };
}

export function openLpc55(bus: Bus, geometry: FlashGeometry): BoardSupport {
  const steps = new Sequence().write32(AHBCLKCTRLSET0, IOCON_CLOCK);
  const analogControl = gate(2, 1 << 27);
  release(steps, analogControl);
  // The flash's timing changes at 12 MHz, for which the old and the new one are both slow enough.
  steps.modify(FRO192M_CTRL, 0, FRO_12_AND_96_MHZ).write32(MAINCLKSELA, MAIN_FROM_12_MHZ).write32(MAINCLKSELB, 0);
  setFlashTiming(steps, CORE_MHZ);
  steps
    .write32(AHBCLKDIV, 0)
    .write32(MAINCLKSELA, FROM_96_MHZ)
    .write32(FCCLKSEL0, FLEXCOMM_FROM_12_MHZ)
    .write32(FLEXFRG0CTRL, NO_FRACTION)
    .write32(CTIMERCLKSEL0, FROM_96_MHZ)
    .write32(PIO0_29, DIGITAL_FLEXCOMM_PIN)
    .write32(PIO0_30, DIGITAL_FLEXCOMM_PIN);
  const peripherals = openPeripherals(bus, steps, {
    usart: { base: USART0, gate: gate(1, 1 << 11), clockHz: 12e6 },
    timer: { base: CTIMER0, gate: gate(1, 1 << 26), clockHz: CORE_MHZ * 1e6 },
    watchdog: lpc55Watchdog(),
  });
  return { ...peripherals, flash: new Lpc55Flash(bus, geometry, CORE_MHZ) };
}
