// What differs in a dump of a device that NXP's C bootloader ran.
import type { Board } from "../../boards/board.js";
import { IMAGE_MAGIC } from "../../common/image.js";
import { decodeTrailer, TRAILER_LENGTH, UNSET } from "../../common/trailer.js";
import { viewOf } from "../../hal/binary.js";
import { portableBytes } from "../../hal/mock/bytes.js";
import type { FlashArray } from "../../hal/mock/flash-array.js";

export interface NxpSwap {
  readonly operation: string;
  readonly length: number;
}

/** MCUboot keeps swap_size and swap_info, eight bytes each, below the trailer. */
const STATUS_LENGTH = 16;
const SWAP_TYPES = [undefined, undefined, "test", "perm", "revert"];
const LPC_SLOTS = { slot1: 0x20000, slot2: 0x50000, slotSize: 0x30000 };

/** NXP's map of the LPC55S69 is not ours. Gives the board with that map if the dump has an image where it has a slot. */
export function withNxpMap(board: Board, array: FlashArray): Board | undefined {
  const hasImage = (offset: number): boolean => viewOf(array.dump(offset, 4)).getUint32(0, true) === IMAGE_MAGIC;
  if (!board.flash.ecc || hasImage(board.map.slot1) || ![LPC_SLOTS.slot1, LPC_SLOTS.slot2].some(hasImage))
    return undefined;
  const { sectorSize } = board.flash;
  const end = LPC_SLOTS.slot2 + LPC_SLOTS.slotSize;
  // That map has no record log. Two pages at the end of the flash stand in, so that SBL's code can run on the copy.
  const records = [2, 1].map((count) => board.flash.size - count * sectorSize);
  const swap = { offset: end, size: records[0] - end };
  const sbl = { offset: 0, size: LPC_SLOTS.slot1 - sectorSize };
  return { ...board, map: { ...LPC_SLOTS, sbl, swap, records, customer: { offset: board.flash.size, size: 0 } } };
}

/** A swap that NXP's SBL began has its type and size, and no copy_done, in slot 1's trailer or the swap area's. */
export function findNxpSwap({ map }: Board, array: FlashArray): NxpSwap | undefined {
  for (const end of [map.slot1 + map.slotSize, map.swap.offset + map.swap.size]) {
    const { magic, first } = decodeTrailer(portableBytes, array.dump(end - TRAILER_LENGTH, TRAILER_LENGTH));
    if (magic === "good" && first !== UNSET) return undefined;
    const status = array.dump(end - TRAILER_LENGTH - STATUS_LENGTH, STATUS_LENGTH);
    const operation = SWAP_TYPES[status[8] & 0x0f];
    if (magic === "good" && operation) return { operation, length: viewOf(status).getUint32(0, true) };
  }
  return undefined;
}
