import type { FuseMap } from "../../fuses.js";
import { OTFAD_CONTEXT } from "../../xip.js";
import type { Attach, BoardSupport } from "../board-support.js";
import type { Bus } from "../bus.js";
import type { Chip, HabFacts } from "../chip.js";
import { attachEngine } from "../encrypted-flash.js";
import { dcp } from "../hash/dcp.js";
import { flexRam, ivtBoot } from "../imxrt/boot-header.js";
import type { ImxrtChip, Peripherals } from "../imxrt/chip.js";
import { habRom } from "../imxrt/hab.js";
import { imxrtIo } from "../imxrt/io.js";
import { ipCommands } from "../imxrt/ip-commands.js";
import { attachKeyLoader } from "../imxrt/key-loader.js";
import { attachOcotp, RT10XX_OCOTP } from "../imxrt/ocotp.js";
import { otfad } from "../imxrt/otfad.js";
import { imxrtPorts } from "../imxrt/ports.js";
import { RT10XX, rt10xxLpi2c } from "../imxrt/rt10xx.js";
import { openImxrt } from "../imxrt/support.js";
import { chipIdeaDevice } from "../isp/chipidea.js";
import { attachHid } from "../isp/hid-link.js";
import { banks } from "../pads.js";
import { type Probes, rt10xxProbes } from "../probes.js";
import type { EncryptionFuses } from "../security.js";
import { openEhci } from "../usb/ehci.js";
import { withPortPins } from "../usb/port-pins.js";
import { RT1010_USB } from "../usb/rt10xx.js";
import { attachUdisk } from "../usb/udisk.js";
import type { ConsoleWiring, FlashWiring, IoWiring, Ports, UdiskWiring } from "../wiring.js";
import * as family from "./rt10xx-family.js";

export { ispUart } from "./rt10xx-family.js";

export const BLOCKS: ImxrtChip = {
  peripherals: RT10XX,
  sizes: { tcm: 15, ocram: 16, rom: 16, dataCache: 13 },
  gptInterrupt: 31,
  flexspi: 0x400a0000,
  remap: { registers: 0x400ac06c, enableBit: 0 },
  openCommands: ipCommands,
};

const hab = (): HabFacts => family.habOf(0x002001e0, 0x20205800);
/** OTFAD's key scramble is secret too. */
const fuseMap = (): FuseMap => family.fuseMap(0x30, [0x22, 0x22]);

export function describe(): Chip {
  return {
    name: "rt1010",
    core: "cortex-m7",
    interruptCount: 80,
    ram: flexRam(32, 64),
    startupFlags: family.startupFlags(),
    flash: { base: 0x60000000, kinds: ["quad"], quadClock: family.QUAD_CLOCK, pins: [[70, 76]], canRemap: true },
    boot: ivtBoot(0x400),
    rom: hab(),
    fuses: { map: fuseMap(), locks: family.fuseLocks() },
    security: {
      secureBoot: family.SECURE_BOOT,
      counter: family.COUNTER,
      doors: family.doors(),
      encryption: {
        engine: "otfad",
        isLoadedBySbl: true,
        switches: { select: family.BT_FUSE_SEL },
        keys: [{ word: 0x29, length: 16, byteOrder: "little", isLastFirst: true }],
        enable: [
          { name: "OTFAD_KEY_SEL", word: 0x06, mask: 0x2000 },
          { name: "OTFAD_ENABLE", word: 0x23, mask: 0x100 },
          { name: "EncryptedXIP", word: 0x05, mask: 0x1 },
        ],
        scramble: { maskWord: 0x22, alignWord: 0x23, enable: { word: 0x23, mask: 0x400 } },
      },
    },
    pads: banks(
      family.padStyle(0xb0, 0x10a0),
      [
        ["GPIO_", 0, 14, 1, 0, 0x401f80bc],
        ["GPIO_AD_", 0, 15, 1, 14, 0x401f8048],
        ["GPIO_SD_", 0, 14, 2, 0, 0x401f8084],
      ],
      -4,
    ),
    uarts: [1, 4],
    i2cs: [1, 2],
  };
}

/** This chip's second port is on the core's own bus. */
function gpioBlocks(): Peripherals {
  return { ...RT10XX, gpio: (port) => (port === 2 ? 0x42000000 : RT10XX.gpio(port)) };
}

export function openBoard(bus: Bus, flash: FlashWiring, console: ConsoleWiring): BoardSupport {
  return openImxrt(bus, BLOCKS, flash, console);
}

export function udisk(wiring: UdiskWiring): Attach {
  return attachUdisk((bus, clock) => openEhci(bus, clock, withPortPins(RT1010_USB, imxrtPorts(gpioBlocks()), wiring)));
}

export function ispUsb(): Attach {
  return attachHid((bus, clock) => chipIdeaDevice(bus, clock, RT1010_USB));
}

export function fuses(): Attach {
  return attachOcotp(RT10XX_OCOTP, fuseMap());
}

export function encryptedXip(): Attach {
  return attachEngine({ context: OTFAD_CONTEXT, flexspi: BLOCKS.flexspi });
}

export function keyLoader(facts: EncryptionFuses): Attach {
  return attachKeyLoader(BLOCKS, facts, (bus, hal) => otfad(bus, hal, BLOCKS.flexspi, facts.scramble));
}

export function rom(): Attach {
  return habRom(hab());
}

export function probes(): Probes {
  return rt10xxProbes(false);
}

export function io(wiring: IoWiring): Attach {
  return imxrtIo(gpioBlocks(), (block) => rt10xxLpi2c(0x401a4000, block), wiring);
}

export function ports(): Ports {
  return imxrtPorts(gpioBlocks());
}

export function hashEngine(): Attach {
  return dcp(0x400f0000);
}
