// The S26KS512S of the RT1050's EVK. A HyperBus transaction is six bytes of command and address, then 16-bit words.
import type { FlashGeometry } from "../../flash.js";
import { DDR_MODE, DIFFERENTIAL_CLOCK, type FlashConfig, SAFE_CONFIG_FREQUENCY, WORD_ADDRESSABLE } from "../fcb.js";
import * as lut from "../flexspi-lut.js";

const BUS = lut.DDR + lut.OCTAL;
const BYTE = lut.CMD + BUS;
const ROW = lut.ROW_ADDRESS + BUS + 24;
const COLUMN = lut.COLUMN_ADDRESS + BUS + 16;

/** Writes a command word to one of the part's two fixed word addresses. */
function cycle(address: number, command: number): number[] {
  const row = address >> 3;
  return [BYTE, BYTE, BYTE + (row >> 8), BYTE + (row & 0xff), BYTE, BYTE + (address & 7), BYTE, BYTE + command];
}

function commands(dummyCycles: number): lut.Lut {
  const unlock1 = cycle(0x555, 0xaa);
  const unlock2 = cycle(0x2aa, 0x55);
  const erase = cycle(0x555, 0x80);
  const read = (wait: number): number[] => [BYTE + 0xa0, ROW, COLUMN, wait + BUS, lut.READ + BUS + 4];
  // In the order of the table, from LUT_READ on.
  return [
    read(lut.DUMMY + dummyCycles),
    ...[cycle(0x555, 0x70), read(lut.DUMMY_RWDS + 11)],
    ...[unlock1, unlock2],
    ...[erase, unlock1, unlock2, [BYTE, ROW, COLUMN, BYTE, BYTE + 0x30]],
    ...[cycle(0x555, 0xa0), [BYTE, ROW, COLUMN, lut.WRITE + BUS + 0x80]],
    ...[erase, unlock1, unlock2, cycle(0x555, 0x10)],
  ];
}

const DQS_FROM_THE_FLASH = 3;
const CLOCK_30_MHZ = 1;
const CLOCK_133_MHZ = 7;

/** The part reads at 133 MHz, but takes data no faster than 50 MHz. */
export function hyperFlashConfig(flash: FlashGeometry, purpose: "boot" | "write"): FlashConfig {
  const fast = purpose === "boot";
  return {
    readSampleClkSrc: DQS_FROM_THE_FLASH,
    columnAddressWidth: 3,
    controllerMiscOption: DDR_MODE | WORD_ADDRESSABLE | SAFE_CONFIG_FREQUENCY | DIFFERENTIAL_CLOCK,
    sflashPadType: 8,
    serialClkFreq: fast ? CLOCK_133_MHZ : CLOCK_30_MHZ,
    sflashA1Size: flash.size,
    lookupTable: commands(fast ? 12 : 6),
    pageSize: flash.pageSize,
    sectorSize: flash.sectorSize,
    blockSize: flash.sectorSize,
    ipcmdSerialClkFreq: CLOCK_30_MHZ,
    words: [
      [0x044, 1 << 24], // lutCustomSeqEnable
      [0x078, fast ? 15 : 0], // dataValidTime
      [0x07c, 15 | (1 << 16)], // busyOffset, busyBitPolarity
      // lutCustomSeq: how many sequences make each command, and the first of them.
      [0x184, 2 | (lut.LUT_READ_STATUS << 8)],
      [0x188, 2 | (lut.LUT_WRITE_ENABLE << 8)],
      [0x18c, 4 | (lut.LUT_ERASE_SECTOR << 8)],
      [0x190, 2 | (lut.LUT_PROGRAM << 8)],
      [0x194, 4 | (lut.LUT_ERASE_CHIP << 8)],
      [0x1c8, 1 << 8], // isUniformBlockSize
      [0x1cc, 1], // serialNorType: HyperBus
    ],
  };
}
