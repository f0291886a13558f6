import { type FlashConfig, SAFE_CONFIG_FREQUENCY } from "../../hal/nxp/fcb.js";
import { octalLut, rtxxxImage, VECTOR_OFFSET, writeConfiguration } from "../../hal/nxp/m33/boot-image.js";
import type { ArmTarget } from "../arm-target.js";
import { evkmimxrt600 } from "./board.js";

const { base, size, pageSize, sectorSize } = evkmimxrt600.flash;

/** Octal at single data rate and 48 MHz, on port B, which has no strobe. */
const flashConfig: FlashConfig = {
  readSampleClkSrc: 0,
  controllerMiscOption: SAFE_CONFIG_FREQUENCY,
  sflashPadType: 8,
  serialClkFreq: 2,
  sflashB1Size: size,
  lookupTable: {
    ...octalLut(false),
    6: writeConfiguration(0x300),
    7: writeConfiguration(0x200),
    10: writeConfiguration(0),
  },
  pageSize,
  sectorSize,
  blockSize: 0x10000,
  ipcmdSerialClkFreq: 1,
  words: [
    [0x010, 0x00010001], // a first command, and 100 microseconds after each
    [0x014, 0x0601], // it is sequence 6, whose argument of 0 asks for 20 dummy cycles
    [0x01c, 0x00020001], // two more, of which the second leaves SPI mode
    [0x020, 0x0701],
    [0x024, 0x0a01],
    [0x030, 2], // sequence 7: a strobe at single data rate
    [0x034, 1], // sequence 10: to single data rate
    [0x1cc, 2], // serialNorType: octal commands
    [0x1d4, 0x07008100], // flashStateCtx: the mode that the flash is left in, and how to reset it
  ],
};

export const target: ArmTarget = {
  // As in NXP's linker files: the ROM and the DSP have the SRAM below and above.
  ram: [{ name: "SRAM", address: 0x20080000, size: 0x180000, executable: true, dma: true }],
  vectorOffset: VECTOR_OFFSET,
  interruptCount: 60,
  makeBootable: (program) => rtxxxImage(base, flashConfig, program),
};
