// What the RT500 and RT600 share. The fuses are from SPSDK's device database.

import { type FuseMap, fuseLock } from "../../fuses.js";
import { OTFAD_CONTEXT } from "../../xip.js";
import type { Attach } from "../board-support.js";
import type { Chip, MbiFacts } from "../chip.js";
import { attachEngine } from "../encrypted-flash.js";
import { hashcrypt } from "../hash/hashcrypt.js";
import { attachUart } from "../isp/serial-link.js";
import { octalBoot } from "../m33/boot-image.js";
import { m33Io } from "../m33/io.js";
import { PINT_LIMITS } from "../m33/pint.js";
import { m33Ports } from "../m33/ports.js";
import { faultFlags } from "../m33/rtc.js";
import {
  CLKCTL0,
  CLKCTL1,
  gate,
  RSTCTL0,
  RSTCTL1,
  RTXXX_GPIO,
  RTXXX_RTC,
  rtxxxFlexcomm,
  rtxxxUsart,
} from "../m33/rtxxx.js";
import { usartForIsp } from "../m33/usart.js";
import { pioBanks } from "../pads.js";
import type { EncryptionFuses } from "../security.js";
import type { ConsoleWiring, IoWiring, Ports } from "../wiring.js";

/** Every kind of debug access is pinned to off. The low byte is a CRC of the rest. */
const NO_DEBUG = 0x00ff0082;
const NO_ISP = 0x70;
const FROM_PORT_A = 0x1;

export const FUSES: FuseMap = {
  count: 0x1f0,
  // The key scramble seed, OTFAD's seed and the master key; then the CRCs, which are taken over them.
  secret: [
    [0x6b, 0x77],
    [0x1e8, 0x1ef],
  ],
  once: [
    [0x5f, 0x64],
    [0x69, 0x69],
    [0x6b, 0x7f],
    [0x98, 0x1ef],
  ],
  hasWordLocks: true,
  final: [
    { word: 0x68, mask: ~NO_DEBUG },
    { word: 0x60, mask: NO_ISP | FROM_PORT_A },
  ],
};

export function mbiOf(apiTree: number): MbiFacts {
  return { format: "mbi", apiTree, skbootOffset: 0x24, sessionOffset: 0x10, hashcryptIrq: 59 };
}

interface Member {
  readonly ramSize: number;
  /** By port. Smaller packages lack some. */
  readonly padCounts: readonly number[];
  /** What must be burned before the flash can be encrypted. */
  readonly flashFuses: EncryptionFuses["enable"];
  /** The boot source for port B is said to load images only into RAM, so such a part keeps its ISP pins. */
  readonly isOnPortB?: boolean;
}

export function describeFamily({
  ramSize,
  padCounts,
  flashFuses,
  isOnPortB,
}: Member): Omit<Chip, "name" | "interruptCount" | "flash" | "rom"> {
  const settings = {
    output: 0,
    input: 0x40,
    pulledUp: 0x70,
    pulledDown: 0x50,
    openDrain: 0x440,
    bus: 0x70,
    clock: 0x40,
  };
  return {
    core: "cortex-m33",
    // As in NXP's linker files: the ROM and the DSP have the SRAM below and above.
    ram: [{ name: "SRAM", address: 0x20080000, size: ramSize, executable: true, dma: true }],
    startupFlags: faultFlags(RTXXX_RTC),
    boot: octalBoot(),
    fuses: {
      map: FUSES,
      locks: [
        fuseLock("program", 8, 0x4, 0x6a),
        fuseLock("program", 8, 0x10, 0x6b),
        fuseLock("read", 8, 0x20, 0x6b),
        fuseLock("program", 8, 0x40, 0x6c, 0x6f),
        fuseLock("program", 8, 0x100, 0x70, 0x77),
        fuseLock("program", 8, 0x200, 0x65),
        ...[0, 1, 2, 3].map((n) => fuseLock("program", 9, 0x1000 << n, 0x60 + n)),
        fuseLock("program", 9, 0x1000, 0x78, 0x7f),
      ],
    },
    security: {
      // NT_FW_VER. These words have no check bits, so each bit can be burned on its own.
      counter: { first: 0x80, words: 16, bits: 16 },
      doors: {
        debug: [
          { name: "DCFG_CC_SOCU", word: 0x5f, mask: NO_DEBUG },
          { name: "DCFG_CC_SOCU_AP", word: 0x68, mask: ~NO_DEBUG >>> 0 },
        ],
        downloader: [
          { name: "DEFAULT_ISP_MODE", word: 0x60, mask: NO_ISP },
          ...(isOnPortB ? [] : [{ name: "PRIMARY_BOOT_SRC", word: 0x60, mask: FROM_PORT_A }]),
        ],
        hasInverse: true,
        keepsIspPins: isOnPortB,
      },
      secureBoot: {
        rootHash: 0x78,
        closed: { word: 0x60, mask: 0x300000 },
        // SECURE_BOOT_EN and DICE_SKIP.
        closeValue: 0x900000,
        revoked: { word: 0x65, shift: 0 },
      },
      encryption: {
        engine: "otfad",
        keys: [
          { word: 0x70, length: 32, byteOrder: "big", isLastFirst: true },
          { word: 0x6c, length: 16, byteOrder: "little", isLastFirst: false },
        ],
        enable: [...flashFuses, { name: "OTFAD_ENABLE", word: 0x6a, mask: 0x1000 }],
      },
    },
    pads: pioBanks(0x40004000, padCounts, settings),
    edgeLimits: PINT_LIMITS,
    uarts: [0, 7],
    i2cs: [0, 7],
    cardGpios: ["detect", "power"],
  };
}

export function ports(): Ports {
  return m33Ports(RTXXX_GPIO);
}

export function ispUart(wiring: ConsoleWiring): Attach {
  return attachUart((bus) => usartForIsp(bus, rtxxxUsart(wiring)));
}

export function encryptedXip(): Attach {
  return attachEngine({ context: OTFAD_CONTEXT });
}

/** `source` selects the FRO for a Flexcomm, which then gets at most `clockHz`. */
export function ioFrom(source: number, clockHz: number, wiring: IoWiring): Attach {
  const pint = { base: 0x40025000, select: 0x40026100, gate: gate(CLKCTL1, RSTCTL1, 2, 0xc0000000) };
  return m33Io(RTXXX_GPIO, pint, (steps, index) => rtxxxFlexcomm(steps, index, source, clockHz), wiring);
}

export function hashcryptAt(base: number): Attach {
  return hashcrypt(base, gate(CLKCTL0, RSTCTL0, 0, 1 << 10));
}
