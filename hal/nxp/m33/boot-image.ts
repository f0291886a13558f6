// What the RT500's and RT600's boot ROM wants to find in the EVKs' Macronix MX25UM51345G. Used at build time only.
import { encodeFcb, type FlashConfig } from "../fcb.js";
import * as lut from "../flexspi-lut.js";
import { CMD, DDR, DUMMY, type Lut, OCTAL, READ, ROW_ADDRESS, WRITE } from "../flexspi-lut.js";
import { FCB_OFFSET } from "./rtxxx-flash.js";

export const VECTOR_OFFSET = 0x1000;

// The image's header is in vectors that the core does not use.
const IMAGE_LENGTH = 0x20;
const IMAGE_TYPE = 0x24;
const CERTIFICATE_OFFSET = 0x28;
const LOAD_ADDRESS = 0x34;

const LUT_READ_STATUS_OCTAL = 2;
const LUT_WRITE_ENABLE_OCTAL = 4;

/** Makes `image`, which starts with its vector table, a plain one: no CRC, no signature, started in the secure state. */
export function markPlain(image: Uint8Array, length: number, loadAddress: number): void {
  const view = new DataView(image.buffer, image.byteOffset, image.length);
  view.setUint32(IMAGE_LENGTH, length, true);
  view.setUint32(IMAGE_TYPE, 0, true);
  view.setUint32(CERTIFICATE_OFFSET, 0, true);
  view.setUint32(LOAD_ADDRESS, loadAddress, true);
}

export function rtxxxImage(flashBase: number, config: FlashConfig, program: Uint8Array): Uint8Array {
  const image = new Uint8Array(VECTOR_OFFSET + program.length).fill(0xff);
  image.set(encodeFcb(config), FCB_OFFSET);
  image.set(program, VECTOR_OFFSET);
  markPlain(image.subarray(VECTOR_OFFSET), program.length, flashBase + VECTOR_OFFSET);
  return image;
}

/** The flash's commands, at double or single data rate. It wakes in SPI mode, so two of them come in that form too. */
export function octalLut(doubleRate: boolean): Lut {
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
export function writeConfiguration(address: number): number[] {
  return [CMD + 0x72, CMD, CMD, CMD + (address >> 8), CMD + (address & 0xff), WRITE + 1];
}
