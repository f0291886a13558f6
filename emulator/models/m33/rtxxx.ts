// The i.MX RT595 and RT685 on their EVKs.

import type { ChipModel, ResetCause } from "../../chip-model.js";
import { Kept } from "../../kept.js";
import { refuseToBoot } from "./boot-rom.js";
import { ctimer } from "./ctimer.js";
import { behindGate, m33Block } from "./gates.js";
import { hashcrypt } from "./hashcrypt.js";
import { pins } from "./pins.js";
import { rtc } from "./rtc.js";
import { rtxxxClocks } from "./rtxxx-clocks.js";
import type { RtxxxFacts } from "./rtxxx-facts.js";
import { flashPath } from "./rtxxx-flexspi.js";
import { bootFromFlexspi, rtxxxRom } from "./rtxxx-rom.js";
import { usart } from "./usart.js";
import { wwdt } from "./wwdt.js";

const PSCCTL0_HASHCRYPT_CLK = 0x400;
const PSCCTL0_FC0_CLK = 0x100;
const PSCCTL1_HSGPIO0_CLK = 0x1;
const PSCCTL2_CT32BIT0_CLK = 0x1;
const PSCCTL2_GPIOINTCTL_CLK = 0x40000000;
const PSCCTL2_PIMCTL_CLK = 0x80000000;
const PSCCTL2_WWDT0_CLK = 0x2;
const PSCCTL2_RTC_LITE_CLK = 0x80;
const SYSRSTSTAT: Record<ResetCause, number> = { power: 0x1, pin: 0x10, software: 0x20, lockup: 0x20, watchdog: 0x40 };
const PIO_FSEL = 0xf;
const PIO_IBENA = 0x40;
const BOOT_CFG1_FUSE = 0x61;

function namesFlashResetPin(bootCfg1: number, facts: RtxxxFacts): boolean {
  const [enabled, port, pin] = [(bootCfg1 >> 14) & 0x1, (bootCfg1 >> 15) & 0x7, (bootCfg1 >> 18) & 0x1f];
  return enabled === 1 && port === facts.flashResetPort && pin === facts.flashResetPin;
}

export function rtxxxModel(facts: RtxxxFacts): ChipModel {
  /** The fuse's shadow, which only a cold reset reloads. */
  let bootCfg1 = 0;
  const kept = new Kept();
  return {
    ram: facts.ram,
    flashAliases: [0x18000000],
    interruptCount: facts.interruptCount,
    priorityBits: 3,
    mpuRegions: 8,
    start(chip, cause) {
      // The EVK's reset button also resets the flash.
      const isCold = cause === "power" || cause === "pin";
      if (isCold) bootCfg1 = 0;
      if (cause === "power") kept.clear();
      const isFlashReset = isCold || namesFlashResetPin(bootCfg1, facts);
      const clocks = rtxxxClocks(facts);
      const path = flashPath(chip, clocks, facts.maxFlashHz);
      const { blocks, setting } = pins(chip, {
        ports: 7,
        addresses: { pads: 0x40004000, gpio: 0x40100000, pint: 0x40025000, select: 0x40026100 },
        ...{ inputOn: PIO_IBENA, openDrain: 0x400, pulls: [undefined, "pull-down", undefined, "pull-up"], rxPin: 2 },
        gates: {
          pint: clocks.gate(1, 2, PSCCTL2_GPIOINTCTL_CLK),
          select: clocks.gate(1, 2, PSCCTL2_PIMCTL_CLK),
          port: (port) => clocks.gate(1, 1, PSCCTL1_HSGPIO0_CLK << port),
        },
      });
      const flexcomm = (index: number) => ({
        gate: clocks.gate(1, 0, PSCCTL0_FC0_CLK << index),
        clockHz: () => clocks.flexcommHz(index),
      });
      const ocotp = m33Block("OCOTP", 0x40130000, {
        BOOT_CFG1: {
          offset: 4 * BOOT_CFG1_FUSE,
          reset: bootCfg1,
          write(value) {
            bootCfg1 = value;
          },
        },
      });
      const isTxPinMuxed = (): boolean => (setting(1) & PIO_FSEL) === 1;
      const isRxPinMuxed = (): boolean => (setting(2) & (PIO_FSEL | PIO_IBENA)) === (1 | PIO_IBENA);
      const wiring = { address: 0x40106000, clockHz: flexcomm(0).clockHz, isTxPinMuxed, isRxPinMuxed };
      return {
        peripherals: [
          m33Block("RSTCTL0", 0x40000000, { SYSRSTSTAT: kept.flags("SYSRSTSTAT", 0, SYSRSTSTAT[cause]) }),
          rtc(chip, 0x40030000, clocks.gate(1, 2, PSCCTL2_RTC_LITE_CLK), kept),
          ...clocks.peripherals,
          ...path.peripherals,
          ...blocks,
          ocotp,
          behindGate(clocks.gate(0, 0, PSCCTL0_HASHCRYPT_CLK), () => hashcrypt(chip, facts.hashcrypt)),
          behindGate(flexcomm(0).gate, () => usart(chip, wiring)),
          behindGate(clocks.gate(1, 2, PSCCTL2_CT32BIT0_CLK), () => ctimer(chip, 0x40028000, clocks.ctimerHz)),
          behindGate(clocks.gate(0, 2, PSCCTL2_WWDT0_CLK), () => wwdt(chip, 0x4000e000, clocks.watchdogHz)),
        ],
        rom: rtxxxRom(chip, facts, path),
        flexcomm,
        coreHz: clocks.coreHz,
        boot() {
          if (!isFlashReset) refuseToBoot("it is still in octal mode, since BOOT_CFG1 does not name its reset pin");
          return { vectorTable: bootFromFlexspi(chip, facts) };
        },
      };
    },
  };
}
