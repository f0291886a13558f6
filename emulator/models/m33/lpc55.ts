// The first core of the LPC55S69 on its EVK.

import type { ChipModel, RamBank, ResetCause } from "../../chip-model.js";
import { Kept } from "../../kept.js";
import { checkImage } from "./boot-rom.js";
import { ctimer } from "./ctimer.js";
import { behindGate, m33Block } from "./gates.js";
import { hashcrypt } from "./hashcrypt.js";
import { lpc55Rom, type Revision } from "./lpc55-rom.js";
import { lpc55System } from "./lpc55-system.js";
import { pins } from "./pins.js";
import { rtc } from "./rtc.js";
import { usart } from "./usart.js";
import { wwdt } from "./wwdt.js";

const AHBCLKCTRL0_MUX = 0x800;
const AHBCLKCTRL0_PINT = 0x40000;
const AHBCLKCTRL0_IOCON = 0x2000;
const AHBCLKCTRL0_GPIO0 = 0x4000;
const AHBCLKCTRL0_WWDT = 0x400000;
const AHBCLKCTRL0_RTC = 0x800000;
const AOREG1: Record<ResetCause, number> = { power: 0x10, pin: 0x20, software: 0x80, lockup: 0x80, watchdog: 0x100 };
const AHBCLKCTRL1_FC0 = 0x800;
const AHBCLKCTRL1_TIMER0 = 0x4000000;
const AHBCLKCTRL2_HASH_AES = 0x40000;
const PIO_FUNC = 0xf;
const PIO_DIGIMODE = 0x100;

const RAM: readonly RamBank[] = [
  { name: "SRAM", address: 0x20000000, size: 0x44000, aliases: [0x30000000] },
  { name: "SRAMX", address: 0x04000000, size: 0x8000, aliases: [0x14000000] },
];

export function lpc55Model(revision: Revision): ChipModel {
  const kept = new Kept();
  return {
    ram: RAM,
    flashAliases: [0x10000000],
    interruptCount: 60,
    priorityBits: 3,
    mpuRegions: 8,
    start(chip, cause) {
      if (cause === "power") kept.clear();
      const system = lpc55System(chip, revision === "1B" ? 1 : 0);
      const { blocks, setting } = pins(chip, {
        ports: 2,
        addresses: { pads: 0x40001000, gpio: 0x4008c000, pint: 0x40004000, select: 0x400060c0 },
        ...{
          inputOn: PIO_DIGIMODE,
          openDrain: 0x200,
          pulls: [undefined, "pull-down", "pull-up", undefined],
          rxPin: 29,
        },
        gates: {
          pads: system.gate(0, AHBCLKCTRL0_IOCON),
          pint: system.gate(0, AHBCLKCTRL0_PINT),
          select: system.gate(0, AHBCLKCTRL0_MUX),
          port: (port) => system.gate(0, AHBCLKCTRL0_GPIO0 << port),
        },
      });
      const flexcomm = (index: number) => ({
        gate: system.gate(1, AHBCLKCTRL1_FC0 << index),
        clockHz: () => system.flexcommHz(index),
      });
      const muxed = (pin: number) => (): boolean => (setting(pin) & (PIO_FUNC | PIO_DIGIMODE)) === (1 | PIO_DIGIMODE);
      const wiring = {
        address: 0x40086000,
        clockHz: flexcomm(0).clockHz,
        isTxPinMuxed: muxed(30),
        isRxPinMuxed: muxed(29),
      };
      return {
        peripherals: [
          ...system.peripherals,
          ...blocks,
          behindGate(flexcomm(0).gate, () => usart(chip, wiring)),
          behindGate(system.gate(1, AHBCLKCTRL1_TIMER0), () => ctimer(chip, 0x40008000, system.ctimerHz)),
          behindGate(system.gate(0, AHBCLKCTRL0_WWDT), () => wwdt(chip, 0x4000c000, system.watchdogHz)),
          behindGate(system.gate(2, AHBCLKCTRL2_HASH_AES), () => hashcrypt(chip, 0x400a4000)),
          rtc(chip, 0x4002c000, system.gate(0, AHBCLKCTRL0_RTC), kept),
          m33Block("PMC", 0x40020084, { AOREG1: kept.flags("AOREG1", 0, AOREG1[cause], 0) }),
        ],
        rom: lpc55Rom(chip, system, RAM, revision),
        flexcomm,
        coreHz: system.coreHz,
        boot: () => ({ vectorTable: checkImage(chip, RAM, 0) }),
      };
    },
  };
}
