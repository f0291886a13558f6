import { BEE_CONTEXT } from "../../xip.js";
import type { Attach, BoardSupport } from "../board-support.js";
import type { Bus } from "../bus.js";
import type { Chip } from "../chip.js";
import { attachEngine } from "../encrypted-flash.js";
import { bee } from "../imxrt/bee.js";
import { ivtBoot } from "../imxrt/boot-header.js";
import type { ImxrtChip } from "../imxrt/chip.js";
import { firstSectorReplacer } from "../imxrt/first-sector.js";
import { habRom } from "../imxrt/hab.js";
import { attachKeyLoader } from "../imxrt/key-loader.js";
import { attachOcotp, RT10XX_OCOTP } from "../imxrt/ocotp.js";
import { RT10XX } from "../imxrt/rt10xx.js";
import { openImxrt } from "../imxrt/support.js";
import { type Probes, rt10xxProbes } from "../probes.js";
import type { EncryptionFuses } from "../security.js";
import type { ConsoleWiring, FlashWiring } from "../wiring.js";
import * as family from "./rt10xx-family.js";

export { rt10xxEthernet as ethernet } from "../ethernet/rt10xx.js";
export { card, hashEngine, io, ispUart, ispUsb, ports, udisk } from "./rt10xx-family.js";

const RVT = 0x00200300;

export const BLOCKS: ImxrtChip = {
  peripherals: RT10XX,
  sizes: { tcm: 17, ocram: 18, rom: 17, dataCache: 15 },
  gptInterrupt: 101,
  flexspi: 0x402a8000,
  openCommands: family.throughRom,
};

export function describe(): Chip {
  return {
    name: "rt1050",
    core: "cortex-m7",
    interruptCount: 152,
    ram: family.ramBesideRom(128, 256),
    startupFlags: family.startupFlags(),
    flash: {
      base: 0x60000000,
      kinds: ["hyper", "quad"],
      quadClock: family.QUAD_CLOCK,
      pins: [[96, 107]],
      canRemap: false,
    },
    boot: ivtBoot(0),
    rom: family.habOf(RVT),
    fuses: { map: family.fuseMap(0x30), locks: family.fuseLocks() },
    security: family.withBee(0x2, { name: "FLASH_TYPE, HyperFlash at 1.8 V", word: 0x05, mask: 0x200 }),
    pads: family.rt1050Pads(),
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

export function encryptedXip({ geometry, fcb }: FlashWiring): Attach {
  const replaceFirstSector = geometry.sectorSize > 0x1000 ? firstSectorReplacer(BLOCKS, fcb) : undefined;
  return attachEngine({ context: BEE_CONTEXT, flexspi: BLOCKS.flexspi, replaceFirstSector });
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
