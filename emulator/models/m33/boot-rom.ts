// What the three chips' boot ROMs have in common.
import { type AddressRange, type Chip, hex, ModelError, type RamBank } from "../../chip-model.js";
import { SECURE_ALIAS } from "./gates.js";

const IMAGE_LENGTH = 0x20;
const IMAGE_TYPE = 0x24;
const LOAD_ADDRESS = 0x34;
const HEADER_LENGTH = 0x38;
const TYPE_MASK = 0xff;
const PLAIN = 0;
const SIGNED_XIP = 4;

export function readFlash(chip: Chip, offset: number, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  chip.flash.read(offset, bytes);
  return bytes;
}

function holds({ address, size }: AddressRange, start: number, length: number): boolean {
  return start >= address && start + length <= address + size;
}

function isRam(banks: readonly RamBank[], start: number, length: number): boolean {
  return banks.some(({ address, size, aliases = [] }) =>
    [address, ...aliases].some((alias) => holds({ address: alias, size }, start, length)),
  );
}

/** The flash cannot be read while the ROM's driver works on it, so what the driver is given must be in RAM. */
export function checkBuffer(banks: readonly RamBank[], what: string, address: number, length: number): void {
  if (address % 4 !== 0 || !isRam(banks, address, length)) {
    throw new ModelError(`the ROM is given ${what} at ${hex(address)}, which is not word-aligned RAM`);
  }
}

export function refuseToBoot(reason: string): never {
  throw new ModelError(`the boot ROM refuses the flash: ${reason}`);
}

/** Checks the header of an image that executes in place, and gives the address of its vector table. */
export function checkImage(chip: Chip, banks: readonly RamBank[], offset: number): number {
  const { base, size } = chip.board.flash;
  if (chip.flash.isErased(offset, HEADER_LENGTH)) refuseToBoot(`there is no image at offset ${hex(offset)}`);
  const header = Buffer.from(chip.memory.readBlock(base + offset, HEADER_LENGTH));
  const [stack, entry, length, type, loadAddress] = [0, 4, IMAGE_LENGTH, IMAGE_TYPE, LOAD_ADDRESS].map((field) =>
    header.readUInt32LE(field),
  );
  const image = { address: base + offset, size: length || size - offset };
  // A signature is the simulator's to check, before this.
  if (![PLAIN, SIGNED_XIP].includes(type & TYPE_MASK)) {
    throw new ModelError(`the image has type ${hex(type)}, and only plain and signed images are modelled`);
  }
  if (length > size - offset) refuseToBoot(`the image's length, ${hex(length)}, runs past the end of the flash`);
  if (loadAddress !== 0 && (loadAddress & ~SECURE_ALIAS) !== image.address) {
    refuseToBoot(`the image lies at ${hex(image.address)}, but its load address is ${hex(loadAddress)}`);
  }
  if (!isRam(banks, stack - 4, 4)) refuseToBoot(`the stack pointer, ${hex(stack)}, is not in RAM`);
  if (entry % 2 === 0 || !holds(image, entry & ~SECURE_ALIAS, 1)) {
    refuseToBoot(`the reset vector, ${hex(entry)}, is not Thumb code in the image`);
  }
  return image.address;
}
