// The i.MX RT500 and RT600. As under NXP's SBL, everything runs from the free-running oscillator (FRO): no PLL, and
// no change to the supply, which would need NXP's power library and the board's PMIC.

import type { BoardSupport } from "../board-support.js";
import type { Bus } from "../bus.js";
import { flushAhbBuffers } from "../flexspi.js";
import { Sequence } from "../sequence.js";
import { type ConsoleWiring, type FlashWiring, writeAll } from "../wiring.js";
import type { Gate } from "./gate.js";
import type { Clocked } from "./peripherals.js";
import { openPeripherals } from "./peripherals.js";
import { type GpioBlock, levelOf } from "./ports.js";
import type { RtcBlock } from "./rtc.js";
import { enableCache, FLEXSPI, type NorRom, openOctalFlash } from "./rtxxx-flash.js";
import type { UsartWiring } from "./usart.js";
import type { WwdtOptions } from "./wwdt.js";

export const RSTCTL0 = 0x40000000;
export const CLKCTL0 = 0x40001000;
export const RSTCTL1 = 0x40020000;
export const CLKCTL1 = 0x40021000;
const PSCCTL0_SET = CLKCTL0 + 0x040;
const PSCCTL0_CLR = CLKCTL0 + 0x070;
const LPOSCCTL0 = CLKCTL0 + 0x190;
const SYSCPUAHBCLKDIV = CLKCTL0 + 0x400;
const MAINCLKSELA = CLKCTL0 + 0x430;
const MAINCLKSELB = CLKCTL0 + 0x434;
const FLEXSPIFCLKSEL = CLKCTL0 + 0x620;
const FLEXSPIFCLKDIV = CLKCTL0 + 0x624;
const WDT0FCLKSEL = CLKCTL0 + 0x720;
const FC0FCLKSEL = CLKCTL1 + 0x508;
const PDRUNCFG0_CLR = 0x40002630;
const WWDT0 = 0x4000e000;
export const CTIMER0 = 0x40028000;
const BOOT_CFG1_SHADOW = 0x40130184;

const LPOSC_PD = 1 << 14;
const FRO_PD = 1 << 16;
const FLEXSPI_CLOCK = 1 << 16;
const LPOSC_READY = 0x80000000;
const DIVIDER_RESET = 0x20000000;
const DIVIDER_CHANGING = 0x80000000;
const SELECT_FRO = 3;
const MODULE_DISABLE = 1 << 1;
const RESET_PIN_ENABLE = 1 << 14;
const RESET_PIN_FIELDS = 0x7fc000;
/** At least 100 microseconds, for FlexSPI's delay line to lock. */
const DLL_LOCK_CYCLES = 30000;

/** What sets one chip apart from the other. */
export interface RtxxxOptions {
  readonly rom: NorRom;
  readonly froHz: number;
  /** Adds the steps that the FRO needs once it has power. */
  startFro?(steps: Sequence): void;
  /** From the FRO to FlexSPI's root clock. */
  readonly flashDivider: number;
  readonly usartSource: number;
  readonly usartHz: number;
  /** The register that selects CTIMER 0's clock, and its value for the FRO. */
  readonly timerSelect: number;
  readonly timerSource: number;
}

export function gate(clockController: number, resetController: number, index: number, bit: number): Gate {
  const offset = 0x10 + 4 * index;
  return { clock: clockController + offset, reset: resetController + offset, stride: 0x30, bit };
}

/**
 * A warm reset leaves the flash in octal mode, in which the ROM cannot find the FCB, unless the ROM pulses the flash's
 * reset pin. This word says which pin. It outlasts every reset but a power cycle, which resets the flash too.
 */
function nameFlashResetPin(bus: Bus, pin: number): void {
  const fuses = bus.read32(BOOT_CFG1_SHADOW);
  if (fuses & RESET_PIN_ENABLE) return;
  bus.write32(
    BOOT_CFG1_SHADOW,
    ((fuses & ~RESET_PIN_FIELDS) | RESET_PIN_ENABLE | ((pin >> 5) << 15) | ((pin & 31) << 18)) >>> 0,
  );
}

/** The ROM may have put the flash on the main clock, which is about to change. */
function moveFlashToFro(steps: Sequence, divider: number): void {
  flushAhbBuffers(steps, FLEXSPI);
  steps
    .modify(FLEXSPI, 0, MODULE_DISABLE)
    .write32(PSCCTL0_CLR, FLEXSPI_CLOCK)
    .write32(FLEXSPIFCLKSEL, SELECT_FRO)
    .modify(FLEXSPIFCLKDIV, 0, DIVIDER_RESET)
    .write32(FLEXSPIFCLKDIV, divider - 1)
    .poll(FLEXSPIFCLKDIV, DIVIDER_CHANGING, 0)
    .cleanup()
    .write32(PSCCTL0_SET, FLEXSPI_CLOCK)
    .modify(FLEXSPI, MODULE_DISABLE, 0);
  flushAhbBuffers(steps, FLEXSPI);
  steps.delay(DLL_LOCK_CYCLES);
}

function startWatchdogClock(steps: Sequence): void {
  steps.write32(PDRUNCFG0_CLR, LPOSC_PD).poll(LPOSCCTL0, LPOSC_READY, LPOSC_READY).write32(WDT0FCLKSEL, 0);
}

export function rtxxxWatchdog(): WwdtOptions {
  return { base: WWDT0, gate: gate(CLKCTL0, RSTCTL0, 2, 1 << 1), startClock: startWatchdogClock };
}

export const RTXXX_RTC: RtcBlock = Object.freeze({ base: 0x40030000, clockSet: 0x40021048, clockBit: 0x80 });

export const RTXXX_GPIO: GpioBlock = Object.freeze({
  base: 0x40100000,
  gate: (port: number) => gate(CLKCTL1, RSTCTL1, 1, 1 << port),
});

function flexcommBase(index: number): number {
  return (index < 4 ? 0x40106000 : 0x4011e000) + 0x1000 * index;
}

/** Adds the step that chooses its clock. */
export function rtxxxFlexcomm(steps: Sequence, index: number, source: number, clockHz: number): Clocked {
  steps.write32(FC0FCLKSEL + 0x20 * index, source);
  return { base: flexcommBase(index), gate: gate(CLKCTL1, RSTCTL1, 0, 1 << (8 + index)), clockHz };
}

export function rtxxxUsart({ uart, rxPin }: ConsoleWiring): UsartWiring {
  return { base: flexcommBase(uart), ctimer: CTIMER0, level: levelOf(RTXXX_GPIO, rxPin) };
}

export function openRtxxx(
  bus: Bus,
  flash: FlashWiring,
  { uart, tx, rx }: ConsoleWiring,
  options: RtxxxOptions,
): BoardSupport {
  const { flashDivider } = options;
  if (flash.resetPin !== undefined) nameFlashResetPin(bus, flash.resetPin);
  const steps = new Sequence().write32(PDRUNCFG0_CLR, FRO_PD);
  options.startFro?.(steps);
  if (bus.read32(FLEXSPIFCLKSEL) !== SELECT_FRO || bus.read32(FLEXSPIFCLKDIV) !== flashDivider - 1) {
    moveFlashToFro(steps, flashDivider);
  }
  steps
    .write32(MAINCLKSELA, SELECT_FRO)
    .write32(MAINCLKSELB, 0)
    .write32(SYSCPUAHBCLKDIV, 0)
    .poll(SYSCPUAHBCLKDIV, DIVIDER_CHANGING, 0)
    .write32(options.timerSelect, options.timerSource);
  writeAll(writeAll(steps, tx), rx);
  enableCache(steps);
  const peripherals = openPeripherals(bus, steps, {
    usart: rtxxxFlexcomm(steps, uart, options.usartSource, options.usartHz),
    timer: { base: CTIMER0, gate: gate(CLKCTL1, RSTCTL1, 2, 1 << 0), clockHz: options.froHz },
    watchdog: rtxxxWatchdog(),
    rtc: RTXXX_RTC,
    // biome-ignore format: a table
    resets: { status: RSTCTL0, causes: [["power", 0x1], ["watchdog", 0xc0], ["software", 0x20]] },
  });
  return { ...peripherals, ...openOctalFlash(bus, flash.geometry, options.rom) };
}
