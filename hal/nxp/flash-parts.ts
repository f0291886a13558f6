// The kinds of flash that a board can have, and the FCB that each takes. Used at build time only.

import type { FlashGeometry } from "../flash.js";
import type { FlashPart, QuadCommands } from "./chip.js";
import { type FlashConfig, SAFE_CONFIG_FREQUENCY } from "./fcb.js";
import * as lut from "./flexspi-lut.js";
import { hyperFlashConfig } from "./imxrt/hyperflash.js";
import { octalConfig } from "./m33/boot-image.js";

/** What commands with three address bytes reach. */
export const MAX_QUAD_SIZE = 0x1000000;

const LOOPBACK_FROM_DQS_PAD = 1;
const CLOCK_30_MHZ = 1;

interface Controller {
  readonly base: number;
  readonly size?: number;
  readonly quadClock?: number;
}

export interface FittedFlash {
  readonly geometry: FlashGeometry;
  /** Absent where there is no FlexSPI. */
  readonly bootConfig?: FlashConfig;
  /** For a part that is written more slowly than it is read. */
  readonly writeConfig?: FlashConfig;
}

export function fitFlash(part: FlashPart, { base, size: ownSize = 0, quadClock }: Controller): FittedFlash {
  const size = part.kind === "internal" ? ownSize : part.size;
  if (part.kind === "hyper") {
    const geometry = { base, size, sectorSize: 0x40000, pageSize: 512, ecc: false };
    return {
      geometry,
      bootConfig: hyperFlashConfig(geometry, "boot"),
      writeConfig: hyperFlashConfig(geometry, "write"),
    };
  }
  const geometry = { base, size, sectorSize: 0x1000, blockSize: 0x10000, pageSize: 256, ecc: false };
  if (part.kind === "octal-ddr" || part.kind === "octal-sdr") {
    return { geometry, bootConfig: octalConfig(geometry, part.kind === "octal-ddr") };
  }
  if (quadClock === undefined) return { geometry: { base, size, sectorSize: 512, pageSize: 512, ecc: true } };
  return { geometry, bootConfig: quadConfig(geometry, quadClock, part.kind === "quad" ? part.commands : undefined) };
}

function quadConfig(flash: FlashGeometry, serialClkFreq: number, commands: QuadCommands = {}): FlashConfig {
  const { read = 0xeb, dummyCycles = 6, eraseSector = 0x20, eraseBlock = 0xd8, program = 0x02 } = commands;
  const { CMD, DUMMY, QUAD, READ, ROW_ADDRESS, WRITE } = lut;
  return {
    readSampleClkSrc: LOOPBACK_FROM_DQS_PAD,
    controllerMiscOption: SAFE_CONFIG_FREQUENCY,
    sflashPadType: 4,
    serialClkFreq,
    sflashA1Size: flash.size,
    lookupTable: {
      [lut.LUT_READ]: [CMD + read, ROW_ADDRESS + QUAD + 24, DUMMY + QUAD + dummyCycles, READ + QUAD + 4],
      [lut.LUT_READ_STATUS]: [CMD + 0x05, READ + 4],
      [lut.LUT_WRITE_ENABLE]: [CMD + 0x06],
      [lut.LUT_ERASE_SECTOR]: [CMD + eraseSector, ROW_ADDRESS + 24],
      [lut.LUT_ERASE_BLOCK]: [CMD + eraseBlock, ROW_ADDRESS + 24],
      [lut.LUT_PROGRAM]: [CMD + program, ROW_ADDRESS + 24, WRITE + 4],
      [lut.LUT_ERASE_CHIP]: [CMD + 0x60],
    },
    pageSize: flash.pageSize,
    sectorSize: flash.sectorSize,
    blockSize: 0x10000,
    ipcmdSerialClkFreq: CLOCK_30_MHZ,
  };
}
