// What the boot ROM starts: flash contents from offset 0, such as sbl.bin.
import { armTargetOf } from "../../boards/arm-targets.js";
import type { Board } from "../../boards/board.js";
import { bootRomOf } from "../../boards/boot-roms.js";
import { hex } from "../../common/binary.js";
import { Refusal } from "../../common/refusal.js";
import { padded } from "./fields.js";
import { HabLibrary, parseIvt } from "./hab-library.js";
import { signHabImage } from "./hab-sign.js";
import { memoryOf } from "./hab-structures.js";
import type { Signer } from "./key-folder.js";
import { signMbi, verifyMbi } from "./mbi.js";
import type { Anchor } from "./root-of-trust.js";

const IVT_OFFSET = 0x1000;
/** On the Cortex-M33 parts an address with this bit set is the same place, seen from the secure state. */
const SECURE_ALIAS = 0x10000000;

/** Where the part that is signed begins. The flash's configuration block, below it, is never signed. */
export function bootImageOffset(board: Board): number {
  return bootRomOf(board).format === "hab" ? IVT_OFFSET : armTargetOf(board).vectorOffset;
}

/** Throws unless `program` starts with a vector table whose reset handler it holds, were it at `address`. */
export function checkLinkedFor(board: Board, program: Uint8Array, address: number): void {
  const reset = program.length < 8 ? 0 : Buffer.from(program.subarray(0, 8)).readUInt32LE(4);
  const offset = (board.core === "cortex-m33" ? reset & ~SECURE_ALIAS : reset) - address;
  if (reset % 2 === 0 || offset < 0 || offset >= program.length) {
    throw new Refusal(`it is not a program linked for ${hex(address)}: its reset vector is ${hex(reset)}`);
  }
}

export function signBootloader(board: Board, flash: Uint8Array, signer: Signer): Buffer {
  const rom = bootRomOf(board);
  const offset = bootImageOffset(board);
  const address = board.flash.base + offset;
  const image = flash.subarray(offset);
  if (rom.format === "mbi") checkLinkedFor(board, image, address);
  else if (parseIvt(image)?.self !== address) {
    throw new Refusal(`it has no image vector table for ${hex(address)}; give the sbl.bin of ${board.name}`);
  }
  const signed = rom.format === "hab" ? signHabImage(rom, signer, image) : signMbi(signer, image, address);
  const whole = padded(Buffer.concat([flash.subarray(0, offset), signed]), board.flash.pageSize, 0xff);
  const { size } = board.map.sbl;
  if (whole.length > size) throw new Refusal(`signed, it has ${whole.length} bytes, and SBL's area holds ${size}`);
  return whole;
}

/** Throws a Refusal unless a closed part with this root of trust would boot `flash`, which is plaintext. */
export function verifyBootloader(board: Board, flash: Uint8Array, anchor: Anchor): void {
  const rom = bootRomOf(board);
  const { base } = board.flash;
  const offset = bootImageOffset(board);
  if (rom.format === "hab") new HabLibrary(anchor, rom).authenticateImage(memoryOf(flash, base), base + offset);
  else {
    const { certificateOffset } = verifyMbi(flash.subarray(offset), anchor);
    checkLinkedFor(board, flash.subarray(offset, offset + certificateOffset), base + offset);
  }
}
