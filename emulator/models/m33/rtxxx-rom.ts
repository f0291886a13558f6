// The boot ROM of the RT500 and RT600: the boot from FlexSPI, and the part of its NOR driver that reads and writes.
import { type Chip, ModelError, type Rom, type RomFunction } from "../../chip-model.js";
import { checkBuffer, checkImage, readFlash, refuseToBoot } from "./boot-rom.js";
import {
  checkBlockErase,
  checkFcbTag,
  checkRead,
  checkWrites,
  configureFlash,
  FCB_LENGTH,
  type FlashMode,
} from "./macronix.js";
import type { RtxxxFacts } from "./rtxxx-facts.js";
import type { FlashPath } from "./rtxxx-flexspi.js";

const ROM_BASE = 0x13000000;
const FCB_OFFSET = 0x400;
const IMAGE_OFFSET = 0x1000;
const PORT_SIZE_FIELDS = [0x50, 0x54, 0x58, 0x5c];
const TREE_FLEXSPI_NOR_DRIVER = 7 * 4;
/** Only the tree has a published address. The table and the code may lie anywhere. */
const DRIVER_TABLE = ROM_BASE + 0x1000;
const DRIVER_CODE = ROM_BASE + 0x2000;

const BLOCK_SIZE = 0x10000;

const SUCCESS = 0;
const INVALID_ARGUMENT = 4;

/** Sets the flash up as its FCB says. */
function startFlash(chip: Chip, facts: RtxxxFacts): FlashMode {
  const fcb = readFlash(chip, FCB_OFFSET, FCB_LENGTH);
  checkFcbTag(fcb);
  const isSized = (field: number): boolean =>
    fcb.readUInt32LE(field) === (field === facts.flashSizeField ? chip.board.flash.size : 0);
  if (!PORT_SIZE_FIELDS.every(isSized)) refuseToBoot("the FCB's port or size is not that of the board's flash");
  const mode = configureFlash(fcb);
  checkRead(fcb, mode, facts.flashHasStrobe);
  return mode;
}

/** Gives the address of the vector table. */
export function bootFromFlexspi(chip: Chip, facts: RtxxxFacts): number {
  if (chip.flash.isErased(FCB_OFFSET, FCB_LENGTH)) refuseToBoot("there is no FCB at offset 0x400");
  startFlash(chip, facts);
  return checkImage(chip, facts.ram, IMAGE_OFFSET);
}

export function rtxxxRom(chip: Chip, facts: RtxxxFacts, path: FlashPath): Rom {
  const { size, pageSize, sectorSize } = chip.board.flash;
  let mode: FlashMode | undefined;

  /** Every function starts with an instance and a configuration. `body` gets the rest, and says if they are valid. */
  function driverFunction(
    count: number,
    body: (...values: number[]) => boolean,
    check?: typeof checkWrites,
  ): RomFunction {
    return (argument) => {
      if (!facts.romInstances.includes(argument(0))) return INVALID_ARGUMENT;
      checkBuffer(facts.ram, "a configuration", argument(1), FCB_LENGTH);
      const problem = path.obstacle();
      if (problem) throw new ModelError(`the ROM's flash driver is called while ${problem}`);
      const config = Buffer.from(chip.memory.readBlock(argument(1), FCB_LENGTH));
      mode ??= startFlash(chip, facts);
      checkFcbTag(config);
      checkRead(config, mode, facts.flashHasStrobe);
      checkWrites(config, mode);
      check?.(config, mode);
      return body(...Array.from({ length: count }, (_, index) => argument(2 + index))) ? SUCCESS : INVALID_ARGUMENT;
    };
  }

  const pageProgram = driverFunction(2, (offset, source) => {
    checkBuffer(facts.ram, "a page", source, pageSize);
    if (offset % pageSize !== 0 || offset >= size) return false;
    chip.flash.program(offset, Uint8Array.from(chip.memory.readBlock(source, pageSize)));
    return true;
  });
  const erase = driverFunction(2, (offset, length) => {
    if (offset + length > size) return false;
    for (let at = offset - (offset % sectorSize); at < offset + length; at += sectorSize) chip.flash.erase(at);
    return true;
  });
  const eraseBlock = driverFunction(
    1,
    (offset) => {
      if (offset < size) chip.flash.eraseBlock?.(offset - (offset % BLOCK_SIZE));
      return offset < size;
    },
    checkBlockErase,
  );
  const read = driverFunction(3, (destination, offset, length) => {
    checkBuffer(facts.ram, "a buffer", destination, length);
    if (mode?.bus === "8D" && offset % 2 !== 0) throw new ModelError("a read at double data rate has an odd address");
    if (length === 0 || offset + length > size) return false;
    chip.memory.writeBlock(destination, readFlash(chip, offset, length));
    return true;
  });

  const words = new Map([[facts.apiTree + TREE_FLEXSPI_NOR_DRIVER, DRIVER_TABLE]]);
  // runBootloader, which is not modelled, and a version of the model's own.
  words.set(facts.apiTree, ROM_BASE + 1).set(facts.apiTree + 4, 0x4b020000);
  const functions = new Map<number, RomFunction>();
  // By their place in flexspi_nor_flash_driver_t.
  for (const [place, body] of Object.entries({ 2: pageProgram, 4: erase, 6: eraseBlock, 8: read })) {
    const address = DRIVER_CODE + 0x100 * Number(place);
    words.set(DRIVER_TABLE + 4 * Number(place), address + 1);
    functions.set(address, body);
  }
  return { address: ROM_BASE, size: facts.romSize, words, functions };
}
