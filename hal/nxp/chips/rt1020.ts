import { BEE_CONTEXT } from "../../xip.js";
import type { Attach, BoardSupport } from "../board-support.js";
import type { Bus } from "../bus.js";
import type { Chip } from "../chip.js";
import { attachEngine } from "../encrypted-flash.js";
import { bee } from "../imxrt/bee.js";
import { ivtBoot } from "../imxrt/boot-header.js";
import type { ImxrtChip } from "../imxrt/chip.js";
import { habRom } from "../imxrt/hab.js";
import { attachKeyLoader } from "../imxrt/key-loader.js";
import { attachOcotp, RT10XX_OCOTP } from "../imxrt/ocotp.js";
import { RT10XX } from "../imxrt/rt10xx.js";
import { openImxrt } from "../imxrt/support.js";
import { banks } from "../pads.js";
import { type Probes, rt10xxProbes } from "../probes.js";
import type { EncryptionFuses } from "../security.js";
import type { ConsoleWiring, FlashWiring, UdiskWiring } from "../wiring.js";
import * as family from "./rt10xx-family.js";

export { rt10xxEthernet as ethernet } from "../ethernet/rt10xx.js";
export { card, hashEngine, io, ispUart, ispUsb, ports } from "./rt10xx-family.js";

const RVT = 0x002002c0;

export const BLOCKS: ImxrtChip = {
  peripherals: RT10XX,
  sizes: { tcm: 16, ocram: 17, rom: 17, dataCache: 14 },
  gptInterrupt: 101,
  flexspi: 0x402a8000,
  openCommands: family.throughRom,
};

export function describe(): Chip {
  return {
    name: "rt1020",
    core: "cortex-m7",
    interruptCount: 142,
    ram: family.ramBesideRom(64, 128),
    startupFlags: family.startupFlags(),
    flash: { base: 0x60000000, kinds: ["quad"], quadClock: family.QUAD_CLOCK, pins: [[121, 127]], canRemap: false },
    boot: ivtBoot(0),
    rom: family.habOf(RVT),
    fuses: { map: family.fuseMap(0x30), locks: family.fuseLocks() },
    security: family.withBee(0x1),
    pads: [
      ...banks(family.padStyle(0x174), [
        ["GPIO_AD_B0_", 0, 16, 1, 0, 0x401f80bc],
        ["GPIO_AD_B1_", 0, 16, 1, 16, 0x401f80fc],
        ["GPIO_EMC_", 0, 42, 2, 0, 0x401f8014],
        ["GPIO_SD_B0_", 0, 7, 3, 13, 0x401f813c],
        ["GPIO_SD_B1_", 0, 12, 3, 20, 0x401f8158],
      ]),
      ...family.wakeUpPad(),
    ],
    uarts: [1, 8],
    i2cs: [1, 4],
    cardGpios: ["detect", "power"],
    hasEthernet: true,
  };
}

export function openBoard(bus: Bus, flash: FlashWiring, console: ConsoleWiring): BoardSupport {
  return openImxrt(bus, BLOCKS, flash, console);
}

export function fuses(): Attach {
  return attachOcotp(RT10XX_OCOTP, family.fuseMap(0x30));
}

export function encryptedXip(): Attach {
  return attachEngine({ context: BEE_CONTEXT, flexspi: BLOCKS.flexspi });
}

export function keyLoader(facts: EncryptionFuses): Attach {
  return attachKeyLoader(BLOCKS, facts, bee);
}

export function rom(): Attach {
  return habRom(family.habOf(RVT));
}

export function probes(): Probes {
  return rt10xxProbes(true);
}

/** With no larger a buffer than an update's, since the network needs most of this chip's RAM. */
export function udisk(wiring: UdiskWiring): Attach {
  return (bus, hal, map) => family.udisk(wiring, hal.transferLength ?? 4096)(bus, hal, map);
}
