// What the RT1010, RT1020, RT1050, RT1060 and RT1064 share. The fuses are from NXP's register headers, the guide's
// scripts and SPSDK's device database.

import { type FuseLock, type FuseMap, type FuseRange, fuseLock } from "../../fuses.js";
import type { Attach } from "../board-support.js";
import type { HabFacts, RamRegion } from "../chip.js";
import { dcp } from "../hash/dcp.js";
import { flexRam } from "../imxrt/boot-header.js";
import type { FlashAccess, FlashCommands } from "../imxrt/chip.js";
import { imxrtIo } from "../imxrt/io.js";
import { lpuartForIsp } from "../imxrt/lpuart.js";
import { imxrtPorts } from "../imxrt/ports.js";
import { romCommands } from "../imxrt/rom-commands.js";
import { RT10XX, rt10xxLpi2c, rt10xxNorDriver } from "../imxrt/rt10xx.js";
import { chipIdeaDevice } from "../isp/chipidea.js";
import { attachHid } from "../isp/hid-link.js";
import { attachUart } from "../isp/serial-link.js";
import { banks, type PadBank, type PadStyle } from "../pads.js";
import { RT10XX_USDHC } from "../sd/rt10xx-usdhc.js";
import { usdhcSlot } from "../sd/usdhc-slot.js";
import type { CounterFuses, DoorFuses, NamedBits, SecureBootFuses, SecurityFuses } from "../security.js";
import { openEhci } from "../usb/ehci.js";
import { withPortPins } from "../usb/port-pins.js";
import { RT10XX_USB } from "../usb/rt10xx.js";
import { attachUdisk } from "../usb/udisk.js";
import type { CardWiring, ConsoleWiring, IoWiring, Ports, UdiskWiring } from "../wiring.js";

/** The ROM's code for 100 MHz. */
export const QUAD_CLOCK = 6;

/** For engine/port/exits.c. */
export function startupFlags(): string[] {
  return [`-DFAULT_WORDS=${RT10XX.resets.words}`];
}

/** The first 32 KiB of the OCRAM are the boot ROM's for as long as its flash driver is called. */
export function ramBesideRom(tcmKib: number, ocramKib: number): RamRegion[] {
  return flexRam(tcmKib, ocramKib - 32, 0x20208000);
}

export function habOf(rvt: number, statementAddress = 0x20208000): HabFacts {
  return { format: "hab", version: 0x43, hasEcdsa: false, rvt, statementAddress };
}

const NO_DEBUG = 0x08d00000;
const SDP_DISABLE = 0x20000;

export function fuseMap(count: number, ...ownSecrets: FuseRange[]): FuseMap {
  // OTPMK; the JTAG response; OTPMK's CRC; SW_GP2, the key of BEE and OTFAD.
  // biome-ignore format: a list
  const secret: FuseRange[] = [[0x10, 0x17], [0x20, 0x21], [0x25, 0x25], [0x29, 0x2c], ...ownSecrets];
  return { count, secret, once: [], hasWordLocks: false, final: [{ word: 0x06, mask: NO_DEBUG | SDP_DISABLE }] };
}

export function fuseLocks(): FuseLock[] {
  return [
    fuseLock("program", 0, 0x1, 0x01, 0x04),
    fuseLock("program", 0, 0x4, 0x05, 0x07),
    fuseLock("program", 0, 0x40, 0x20, 0x21),
    fuseLock("read", 0, 0x40, 0x20, 0x21),
    fuseLock("program", 0, 0x100, 0x22, 0x23),
    fuseLock("program", 0, 0x400, 0x26),
    fuseLock("program", 0, 0x1000, 0x27),
    fuseLock("program", 0, 0x10000, 0x28),
    fuseLock("program", 0, 0x200000, 0x29, 0x2c),
    fuseLock("read", 0, 0x800000, 0x29, 0x2c),
    fuseLock("program", 0, 0x400000, 0x2d, 0x2e),
  ];
}

export const SECURE_BOOT: SecureBootFuses = {
  rootHash: 0x18,
  closed: { word: 0x06, mask: 0x2 },
  closeValue: 0x2,
  revoked: { word: 0x2f, shift: 0 },
};

export function doors(): DoorFuses {
  return {
    debug: [{ name: "JTAG_SMODE, SJC_DISABLE, JTAG_HEO", word: 0x06, mask: NO_DEBUG }],
    downloader: [{ name: "SDP_DISABLE", word: 0x06, mask: SDP_DISABLE }],
  };
}

export const BT_FUSE_SEL: NamedBits = { name: "BT_FUSE_SEL", word: 0x06, mask: 0x10 };

/** GP1 and GP2. */
export const COUNTER: CounterFuses = { first: 0x26, words: 2, bits: 32 };

export function withBee(encryptedXipMask: number, hyperFlash?: NamedBits): SecurityFuses {
  return {
    secureBoot: SECURE_BOOT,
    counter: COUNTER,
    doors: doors(),
    encryption: {
      engine: "bee",
      isLoadedBySbl: true,
      switches: { select: BT_FUSE_SEL, hyperFlash },
      keys: [{ word: 0x29, length: 16, byteOrder: "big", isLastFirst: true }],
      enable: [
        { name: "BEE_KEY0_SEL, BEE_KEY1_SEL", word: 0x06, mask: 0xf000 },
        { name: "EncryptedXIP", word: 0x05, mask: encryptedXipMask },
      ],
    },
  };
}

/** A card's bus has the strongest drive and a fast slew, and all of it but the clock a pull-up of 47 kΩ. */
export function padStyle(control: number, plain = 0x10b0): PadStyle {
  const pulls = { pulledUp: 0x170b9, pulledDown: 0x130b0, openDrain: 0xd8b0, bus: 0x170b9, clock: 0x100b9 };
  return { control, gpioFunction: 5, settings: { output: plain, input: plain, ...pulls }, loopsBack: ["openDrain"] };
}

/** In the always-on domain. The EVKs' button is on it. */
export function wakeUpPad(): PadBank[] {
  return banks(padStyle(0x18, 0x10a0), [["SNVS_WAKEUP", undefined, 1, 5, 0, 0x400a8000]]);
}

/** The RT1060's and RT1064's too. */
export function rt1050Pads(): PadBank[] {
  const main = banks(padStyle(0x1f0), [
    ["GPIO_AD_B0_", 0, 16, 1, 0, 0x401f80bc],
    ["GPIO_AD_B1_", 0, 16, 1, 16, 0x401f80fc],
    ["GPIO_B0_", 0, 16, 2, 0, 0x401f813c],
    ["GPIO_B1_", 0, 16, 2, 16, 0x401f817c],
    ["GPIO_SD_B1_", 0, 12, 3, 0, 0x401f81d4],
    ["GPIO_SD_B0_", 0, 6, 3, 12, 0x401f81bc],
    ["GPIO_EMC_", 32, 10, 3, 18, 0x401f8094],
    ["GPIO_EMC_", 0, 32, 4, 0, 0x401f8014],
  ]);
  return [...main, ...wakeUpPad()];
}

export function throughRom(access: FlashAccess, instance = 0): FlashCommands {
  return romCommands(access, rt10xxNorDriver(access.bus), instance);
}

export function card(wiring: CardWiring): Attach {
  return usdhcSlot(RT10XX_USDHC, imxrtPorts(RT10XX), wiring);
}

export function udisk(wiring: UdiskWiring, dataLength?: number): Attach {
  return attachUdisk((bus, clock) =>
    openEhci(bus, clock, { ...withPortPins(RT10XX_USB, imxrtPorts(RT10XX), wiring), dataLength }),
  );
}

export function ispUart(wiring: ConsoleWiring): Attach {
  return attachUart((bus) => lpuartForIsp(bus, RT10XX, wiring));
}

export function ispUsb(): Attach {
  return attachHid((bus, clock) => chipIdeaDevice(bus, clock, RT10XX_USB));
}

export function io(wiring: IoWiring): Attach {
  return imxrtIo(RT10XX, (block) => rt10xxLpi2c(0x403f0000, block), wiring);
}

export function ports(): Ports {
  return imxrtPorts(RT10XX);
}

export function hashEngine(): Attach {
  return dcp(0x402fc000);
}
