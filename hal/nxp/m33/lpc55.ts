// The LPC55S69 on its 96 MHz free-running oscillator. The flash cannot be written above 100 MHz, and up to there the
// supply that the chip starts with is enough.

import type { BoardSupport } from "../board-support.js";
import type { Bus } from "../bus.js";
import { Sequence } from "../sequence.js";
import { type ConsoleWiring, type FlashWiring, writeAll } from "../wiring.js";
import { type Gate, release } from "./gate.js";
import { Lpc55Flash, setFlashTiming } from "./lpc55-flash.js";
import type { Clocked } from "./peripherals.js";
import { openPeripherals } from "./peripherals.js";
import { type GpioBlock, levelOf } from "./ports.js";
import type { RtcBlock } from "./rtc.js";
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
const CTIMER0 = 0x40008000;
const WWDT = 0x4000c000;
const FRO192M_CTRL = 0x40013010;

const PMC_AOREG1 = 0x40020084;

export const LPC55_RTC: RtcBlock = Object.freeze({ base: 0x4002c000, clockSet: AHBCLKCTRLSET0, clockBit: 0x800000 });

const IOCON_CLOCK = 1 << 13;
const FRO_12_AND_96_MHZ = 0x40004000;
const FRO_1_MHZ = 1 << 6;
const MAIN_FROM_12_MHZ = 0;
const FLEXCOMM_FROM_12_MHZ = 2;
const FROM_96_MHZ = 3;
const NO_FRACTION = 0xff;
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

export const LPC55_GPIO: GpioBlock = Object.freeze({
  base: 0x4008c000,
  gate: (port: number) => gate(0, 1 << (14 + port)),
});

function flexcommBase(index: number): number {
  return (index < 5 ? 0x40086000 : 0x40091000) + 0x1000 * index;
}

/** Adds the steps that choose its clock. */
export function lpc55Flexcomm(steps: Sequence, index: number): Clocked {
  steps.write32(FCCLKSEL0 + 4 * index, FLEXCOMM_FROM_12_MHZ).write32(FLEXFRG0CTRL + 4 * index, NO_FRACTION);
  return { base: flexcommBase(index), gate: gate(1, 1 << (11 + index)), clockHz: 12e6 };
}

export function lpc55Usart({ uart, rxPin }: ConsoleWiring): UsartWiring {
  return { base: flexcommBase(uart), ctimer: CTIMER0, level: levelOf(LPC55_GPIO, rxPin) };
}

export function openLpc55(bus: Bus, { geometry }: FlashWiring, { uart, tx, rx }: ConsoleWiring): BoardSupport {
  const steps = new Sequence().write32(AHBCLKCTRLSET0, IOCON_CLOCK);
  const analogControl = gate(2, 1 << 27);
  release(steps, analogControl);
  // The flash's timing changes at 12 MHz, for which the old and the new one are both slow enough.
  steps.modify(FRO192M_CTRL, 0, FRO_12_AND_96_MHZ).write32(MAINCLKSELA, MAIN_FROM_12_MHZ).write32(MAINCLKSELB, 0);
  setFlashTiming(steps, CORE_MHZ);
  steps.write32(AHBCLKDIV, 0).write32(MAINCLKSELA, FROM_96_MHZ).write32(CTIMERCLKSEL0, FROM_96_MHZ);
  writeAll(writeAll(steps, rx), tx);
  const peripherals = openPeripherals(bus, steps, {
    usart: lpc55Flexcomm(steps, uart),
    timer: { base: CTIMER0, gate: gate(1, 1 << 26), clockHz: CORE_MHZ * 1e6 },
    watchdog: lpc55Watchdog(),
    rtc: LPC55_RTC,
    // biome-ignore format: a table
    resets: { status: PMC_AOREG1, isPlain: true, causes: [["power", 0x50], ["watchdog", 0x100], ["software", 0x280]] },
  });
  return { ...peripherals, flash: new Lpc55Flash(bus, geometry, CORE_MHZ) };
}
