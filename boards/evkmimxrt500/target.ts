import { DDR_MODE, type FlashConfig, SAFE_CONFIG_FREQUENCY } from "../../hal/nxp/fcb.js";
import { octalLut, rtxxxImage, VECTOR_OFFSET, writeConfiguration } from "../../hal/nxp/m33/boot-image.js";
import type { ArmTarget } from "../arm-target.js";
import { evkmimxrt500 } from "./board.js";

const { base, size, pageSize, sectorSize } = evkmimxrt500.flash;

/** Octal at double data rate and 60 MHz, on port A, sampled by the flash's strobe. */
const flashConfig: FlashConfig = {
  readSampleClkSrc: 3,
  controllerMiscOption: SAFE_CONFIG_FREQUENCY | DDR_MODE,
  sflashPadType: 8,
  serialClkFreq: 3,
  sflashA1Size: size,
  lookupTable: { ...octalLut(true), 6: writeConfiguration(0) },
  pageSize,
  sectorSize,
  blockSize: 0x10000,
  ipcmdSerialClkFreq: 1,
  words: [
    [0x010, 0x00010201], // a command that leaves SPI mode, and 100 microseconds after it
    [0x014, 0x0601], // it is sequence 6
    [0x018, 2], // to double data rate
    [0x1cc, 2], // serialNorType: octal commands
    [0x1d4, 0x07008200], // flashStateCtx: the mode that the flash is left in, and how to reset it
  ],
};

export const target: ArmTarget = {
  // As in NXP's linker files: the ROM and the DSP have the SRAM below and above.
  ram: [{ name: "SRAM", address: 0x20080000, size: 0x280000, executable: true, dma: true }],
  vectorOffset: VECTOR_OFFSET,
  interruptCount: 74,
  makeBootable: (program) => rtxxxImage(base, flashConfig, program),
};
