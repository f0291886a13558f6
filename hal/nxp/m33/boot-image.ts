// What the Cortex-M33 parts' boot ROMs want to find in their flash. Used at build time only.
import type { FlashGeometry } from "../../flash.js";
import type { BootFormat } from "../chip.js";
import { DDR_MODE, type FlashConfig, SAFE_CONFIG_FREQUENCY } from "../fcb.js";
import * as lut from "../flexspi-lut.js";
import { CMD, DDR, DUMMY, type Lut, OCTAL, READ, ROW_ADDRESS, WRITE } from "../flexspi-lut.js";
import { FCB_OFFSET } from "./rtxxx-flash.js";

const VECTOR_OFFSET = 0x1000;
const LPC55_PAGE = 512;

// The image's header is in vectors that the core does not use.
const IMAGE_LENGTH = 0x20;
const IMAGE_TYPE = 0x24;
const CERTIFICATE_OFFSET = 0x28;
const LOAD_ADDRESS = 0x34;

const LUT_READ_STATUS_OCTAL = 2;
const LUT_WRITE_ENABLE_OCTAL = 4;

/** Makes `image`, which starts with its vector table, a plain one: no CRC, no signature, started in the secure state. */
function markPlain(image: Uint8Array, length: number, loadAddress: number): void {
  const view = new DataView(image.buffer, image.byteOffset, image.length);
  view.setUint32(IMAGE_LENGTH, length, true);
  view.setUint32(IMAGE_TYPE, 0, true);
  view.setUint32(CERTIFICATE_OFFSET, 0, true);
  view.setUint32(LOAD_ADDRESS, loadAddress, true);
}

export function octalBoot(): BootFormat {
  return {
    vectorOffset: VECTOR_OFFSET,
    makeBootable(program, { base }, fcb) {
      const image = new Uint8Array(VECTOR_OFFSET + program.length).fill(0xff);
      image.set(fcb, FCB_OFFSET);
      image.set(program, VECTOR_OFFSET);
      markPlain(image.subarray(VECTOR_OFFSET), program.length, base + VECTOR_OFFSET);
      return image;
    },
  };
}

/** The LPC55S69's. */
export function plainBoot(): BootFormat {
  return {
    vectorOffset: 0,
    makeBootable(program) {
      // Whole pages, since the flash takes nothing less.
      const image = new Uint8Array(Math.ceil(program.length / LPC55_PAGE) * LPC55_PAGE).fill(0xff);
      image.set(program);
      // This ROM takes neither a length nor an address from a plain image.
      markPlain(image, 0, 0);
      return image;
    },
  };
}

export function octalConfig(flash: FlashGeometry, isDoubleRate: boolean): FlashConfig {
  return isDoubleRate ? doubleRateConfig(flash) : singleRateConfig(flash);
}

/** Octal at double data rate and 60 MHz, on port A, sampled by the flash's strobe. */
function doubleRateConfig({ size, pageSize, sectorSize }: FlashGeometry): FlashConfig {
  return {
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
}

/** Octal at single data rate and 48 MHz, on port B, which has no strobe. */
function singleRateConfig({ size, pageSize, sectorSize }: FlashGeometry): FlashConfig {
  return {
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
}

/** The flash's commands, at double or single data rate. It wakes in SPI mode, so two of them come in that form too. */
function octalLut(doubleRate: boolean): Lut {
  const mode = doubleRate ? DDR + OCTAL : OCTAL;
  const command = (code: number): number[] => [CMD + mode + code, CMD + mode + (code ^ 0xff)];
  const address = ROW_ADDRESS + mode + 32;
  // At double rate the flash's strobe marks the data, so the dummy cycles need not be counted out.
  const receive = [address, DUMMY + mode + (doubleRate ? 4 : 20), READ + mode + 4];
  return {
    [lut.LUT_READ]: [...command(doubleRate ? 0xee : 0xec), ...receive],
    [lut.LUT_READ_STATUS]: [CMD + 0x05, READ + 4],
    [LUT_READ_STATUS_OCTAL]: [...command(0x05), ...receive],
    [lut.LUT_WRITE_ENABLE]: [CMD + 0x06],
    [LUT_WRITE_ENABLE_OCTAL]: command(0x06),
    [lut.LUT_ERASE_SECTOR]: [...command(0x21), address],
    [lut.LUT_ERASE_BLOCK]: [...command(0xdc), address],
    [lut.LUT_PROGRAM]: [...command(0x12), address, WRITE + mode + 4],
    [lut.LUT_ERASE_CHIP]: command(0x60),
  };
}

/** Writes one byte of configuration register 2, in SPI mode. */
function writeConfiguration(address: number): number[] {
  return [CMD + 0x72, CMD, CMD, CMD + (address >> 8), CMD + (address & 0xff), WRITE + 1];
}
