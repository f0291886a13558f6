// The RT1170's Cortex-M7. The fuses are from SPSDK's device database.

import { type FuseMap, fuseLock } from "../../fuses.js";
import { OTFAD_CONTEXT } from "../../xip.js";
import type { Attach, BoardSupport } from "../board-support.js";
import type { Bus } from "../bus.js";
import type { Chip, HabFacts } from "../chip.js";
import { attachEngine } from "../encrypted-flash.js";
import { flexRam, ivtBoot } from "../imxrt/boot-header.js";
import type { ImxrtChip } from "../imxrt/chip.js";
import { habRom } from "../imxrt/hab.js";
import { imxrtIo } from "../imxrt/io.js";
import { attachKeyLoader } from "../imxrt/key-loader.js";
import { lpuartForIsp } from "../imxrt/lpuart.js";
import { attachOcotp, RT1170_OCOTP } from "../imxrt/ocotp.js";
import { otfad } from "../imxrt/otfad.js";
import { imxrtPorts } from "../imxrt/ports.js";
import { romCommands } from "../imxrt/rom-commands.js";
import { RT1170, RT1170_USDHC, rt1170Lpi2c, rt1170NorDriver } from "../imxrt/rt1170.js";
import { openImxrt } from "../imxrt/support.js";
import { chipIdeaDevice } from "../isp/chipidea.js";
import { attachHid } from "../isp/hid-link.js";
import { attachUart } from "../isp/serial-link.js";
import { banks, type PadStyle } from "../pads.js";
import { type Probes, rt1170Probes } from "../probes.js";
import { usdhcSlot } from "../sd/usdhc-slot.js";
import type { EncryptionFuses } from "../security.js";
import { openEhci } from "../usb/ehci.js";
import { withPortPins } from "../usb/port-pins.js";
import { RT1170_USB } from "../usb/rt1170.js";
import { attachUdisk } from "../usb/udisk.js";
import type { CardWiring, ConsoleWiring, FlashWiring, IoWiring, Ports, UdiskWiring } from "../wiring.js";

export { rt1170Ethernet as ethernet } from "../ethernet/rt1170.js";
export { caam as hashEngine } from "../hash/caam.js";

export const BLOCKS: ImxrtChip = {
  peripherals: RT1170,
  sizes: { tcm: 18, ocram: 21, rom: 18, dataCache: 15 },
  gptInterrupt: 120,
  flexspi: 0x400cc000,
  remap: { registers: 0x400cc420, enableBit: 1 },
  openCommands: (access) => romCommands(access, rt1170NorDriver(access.bus), 1),
};

const HAB: HabFacts = { format: "hab", version: 0x45, hasEcdsa: true, rvt: 0x00211c0c, statementAddress: 0x2024fc00 };

const NO_DEBUG = { word: 0x16, mask: 0xac0 };
const SDP_DISABLE = { word: 0x1a, mask: 0x1 };

const FUSES: FuseMap = {
  count: 0x110,
  // The JTAG response, NXP's own keys and the five user keys; then the undocumented words after them.
  secret: [[0x4b, 0xaf]],
  once: [
    [0x10, 0x13],
    [0x28, 0x10f],
  ],
  hasWordLocks: true,
  final: [NO_DEBUG, SDP_DISABLE],
};

/** The banks have fields of two kinds: a pull that is enabled and then chosen, or one of four pulls. */
function padStyle(kind: "general" | "fast", control: number, openDrain: number, gpioFunction = 10): PadStyle {
  const [plain, pulledUp, pulledDown] = kind === "fast" ? [0x0c, 0x04, 0x08] : [0x02, 0x0e, 0x06];
  const settings = {
    output: plain,
    input: plain,
    pulledUp,
    pulledDown,
    openDrain: plain | openDrain,
    bus: pulledUp,
    clock: plain,
  };
  return { control, gpioFunction, settings, loopsBack: ["bus", "clock", "openDrain"] };
}

export function describe(): Chip {
  return {
    name: "rt1170",
    core: "cortex-m7",
    interruptCount: 218,
    // OCRAM2. The ROM works in OCRAM1, and what lies below that is the Cortex-M4's.
    ram: flexRam(256, 512, 0x202c0000),
    startupFlags: [`-DFAULT_WORDS=${RT1170.resets.words}`],
    flash: { base: 0x30000000, kinds: ["quad"], quadClock: 5, pins: [[334, 340]], canRemap: true },
    boot: ivtBoot(0x400),
    rom: HAB,
    fuses: {
      map: FUSES,
      locks: [0, 1, 2, 3, 4].flatMap((n) => [
        fuseLock("read", 9, 0x4 << n, 0x60 + 8 * n, 0x67 + 8 * n),
        fuseLock("read", 9, 0x400 << n, 0xb0 + 16 * n, 0xbf + 16 * n),
      ]),
    },
    security: {
      // GP1 to GP5. A word with check bits can be burned only once.
      counter: { first: 0xb0, words: 80, bits: 1 },
      doors: {
        debug: [{ name: "JTAG_SMODE, JTAG_HEO, JTAG_DISABLE", ...NO_DEBUG }],
        downloader: [{ name: "SDP_DISABLE", ...SDP_DISABLE }],
      },
      secureBoot: {
        rootHash: 0x30,
        closed: { word: 0x16, mask: 0x2 },
        closeValue: 0x2,
        revoked: { word: 0x0d, shift: 8 },
      },
      encryption: {
        engine: "otfad",
        isLoadedBySbl: true,
        switches: { select: { name: "BT_FUSE_SEL", word: 0x16, mask: 0x10 } },
        keys: [{ word: 0x80, length: 16, byteOrder: "little", isLastFirst: true }],
        enable: [{ name: "ENCRYPT_XIP_EN", word: 0x14, mask: 0x2 }],
        scramble: { maskWord: 0x84, alignWord: 0x85, enable: { word: 0x47, mask: 0x1 } },
      },
    },
    // As GPIO7 to GPIO13, which is how NXP's board files count them.
    pads: [
      ...banks(padStyle("fast", 0x244, 0x10), [
        ["GPIO_EMC_B1_", 0, 42, 7, 0, 0x400e8010],
        ["GPIO_EMC_B2_", 0, 21, 8, 10, 0x400e80b8],
        ["GPIO_SD_B1_", 0, 6, 10, 3, 0x400e819c],
        ["GPIO_SD_B2_", 0, 12, 10, 9, 0x400e81b4],
        ["GPIO_DISP_B1_", 0, 12, 10, 21, 0x400e81e4],
      ]),
      ...banks(padStyle("general", 0x244, 0x10), [
        ["GPIO_AD_", 0, 36, 8, 31, 0x400e810c],
        ["GPIO_DISP_B2_", 0, 16, 11, 1, 0x400e8214],
      ]),
      ...banks(padStyle("general", 0x40, 0x20), [["GPIO_LPSR_", 0, 16, 12, 0, 0x40c08000]]),
      ...banks(padStyle("general", 0x40, 0x40, 5), [["WAKEUP", undefined, 1, 13, 0, 0x40c94000]]),
    ],
    uarts: [1, 10],
    i2cs: [1, 6],
    cardGpios: ["detect", "power"],
    hasEthernet: true,
  };
}

export function openBoard(bus: Bus, flash: FlashWiring, console: ConsoleWiring): BoardSupport {
  return openImxrt(bus, BLOCKS, flash, console);
}

export function card(wiring: CardWiring): Attach {
  return usdhcSlot(RT1170_USDHC, imxrtPorts(RT1170), wiring);
}

export function udisk(wiring: UdiskWiring): Attach {
  return attachUdisk((bus, clock) => openEhci(bus, clock, withPortPins(RT1170_USB, imxrtPorts(RT1170), wiring)));
}

export function ispUart(wiring: ConsoleWiring): Attach {
  return attachUart((bus) => lpuartForIsp(bus, RT1170, wiring));
}

export function ispUsb(): Attach {
  return attachHid((bus, clock) => chipIdeaDevice(bus, clock, RT1170_USB));
}

export function fuses(): Attach {
  return attachOcotp(RT1170_OCOTP, FUSES);
}

export function encryptedXip(): Attach {
  return attachEngine({ context: OTFAD_CONTEXT, flexspi: BLOCKS.flexspi });
}

export function keyLoader(facts: EncryptionFuses): Attach {
  return attachKeyLoader(BLOCKS, facts, (bus, hal) => otfad(bus, hal, BLOCKS.flexspi, facts.scramble));
}

export function rom(): Attach {
  return habRom(HAB);
}

export function probes(): Probes {
  return rt1170Probes();
}

export function io(wiring: IoWiring): Attach {
  return imxrtIo(RT1170, rt1170Lpi2c, wiring);
}

export function ports(): Ports {
  return imxrtPorts(RT1170);
}
