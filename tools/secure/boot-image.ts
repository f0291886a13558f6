// What the boot ROM starts: flash contents from offset 0, such as sbl.bin.
import type { Board } from "../../boards/board.js";
import { SECURE_ALIAS } from "../../common/rom/formats.js";
import { hex } from "../../hal/binary.js";
import { Refusal } from "../../hal/refusal.js";
import type { Signer } from "./cms.js";
import { littleWords, memoryOf, padded, type ReadMemory } from "./fields.js";
import { HabLibrary, parseIvt } from "./hab-library.js";
import { PROGRAM_OFFSET, signHabImage, withIvt } from "./hab-sign.js";
import { readMbi, signMbi, verifyMbi } from "./mbi.js";
import type { Anchor } from "./root-of-trust.js";

const IVT_OFFSET = 0x1000;
const STAND_IN_CODE = 0x400;
const BRANCH_TO_SELF = 0xe7fe;

/** Where the part that is signed begins. The flash's configuration block, below it, is never signed. */
export function bootImageOffset(board: Board): number {
  return board.chip.rom.format === "hab" ? IVT_OFFSET : board.chip.boot.vectorOffset;
}

/** Throws unless `program` starts with a vector table whose reset handler it holds, were it at `address`. */
function checkLinkedFor(board: Board, program: Uint8Array, address: number): void {
  const reset = program.length < 8 ? 0 : Buffer.from(program.subarray(0, 8)).readUInt32LE(4);
  const alias = board.core === "cortex-m33" ? SECURE_ALIAS : 0;
  const offset = (reset & ~alias) - (address & ~alias);
  if (reset % 2 === 0 || offset < 0 || offset >= program.length) {
    throw new Refusal(`it is not a program linked for ${hex(address)}: its reset vector is ${hex(reset)}`);
  }
}

/**
 * `program` starts with its vector table, at `address`. For HAB the result starts PROGRAM_OFFSET lower, with an IVT
 * whose boot data says that the image begins at `start`.
 */
export function signProgram(
  board: Board,
  program: Uint8Array,
  signer: Signer,
  address: number,
  start?: number,
): Buffer {
  const rom = board.chip.rom;
  checkLinkedFor(board, program, address);
  if (rom.format === "mbi") return signMbi(signer, program, address);
  const self = address - PROGRAM_OFFSET;
  if (self <= 0) throw new Refusal(`it is linked for ${hex(address)}, which leaves no room below it for an IVT`);
  const inFlash = self === board.flash.base + IVT_OFFSET;
  return signHabImage(rom, signer, withIvt(program, start ?? (inFlash ? board.flash.base : self), self));
}

export function signBootloader(board: Board, flash: Uint8Array, signer: Signer): Buffer {
  const rom = board.chip.rom;
  const offset = bootImageOffset(board);
  const address = board.flash.base + offset;
  const image = flash.subarray(offset);
  if (rom.format === "hab" && parseIvt(image)?.self !== address) {
    throw new Refusal(`it has no image vector table for ${hex(address)}; give the sbl.bin of ${board.name}`);
  }
  const signed = rom.format === "hab" ? signHabImage(rom, signer, image) : signProgram(board, image, signer, address);
  const whole = padded(Buffer.concat([flash.subarray(0, offset), signed]), board.flash.pageSize, 0xff);
  const { size } = board.map.sbl;
  if (whole.length > size) throw new Refusal(`signed, it has ${whole.length} bytes, and SBL's area holds ${size}`);
  return whole;
}

/** Does what the ROM does at a reset, and throws a Refusal where it would find fault. HAB's keys stay in `library`. */
export function checkBootImage(board: Board, read: ReadMemory, anchor: Anchor, library?: HabLibrary): void {
  const rom = board.chip.rom;
  const address = board.flash.base + bootImageOffset(board);
  if (rom.format === "hab") (library ?? new HabLibrary(anchor, rom)).authenticateImage(read, address);
  else {
    const image = readMbi(read, address);
    checkLinkedFor(board, image.subarray(0, verifyMbi(image, anchor).certificateOffset), address);
  }
}

/** Throws a Refusal unless a closed part with this root of trust would boot `flash`, which is plaintext. */
export function verifyBootloader(board: Board, flash: Uint8Array, anchor: Anchor): void {
  checkBootImage(board, memoryOf(flash, board.flash.base), anchor);
}

/** The simulator runs SBL's TypeScript, but its ROM checks the flash. This stands there for sbl.bin, to be signed. */
export function standInBootloader(board: Board): Uint8Array {
  const { ram, boot } = board.chip;
  const [{ address, size }] = ram;
  const resetHandler = board.flash.base + boot.vectorOffset + STAND_IN_CODE + 1;
  const vectors = padded(littleWords(address + size, resetHandler), STAND_IN_CODE);
  return board.makeBootable(Buffer.concat([vectors, littleWords(BRANCH_TO_SELF)]));
}
