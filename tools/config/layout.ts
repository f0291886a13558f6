import { armTargetOf } from "../../boards/arm-targets.js";
import type { Board } from "../../boards/board.js";
import { checkFlashMap } from "../../common/flash-map.js";
import { hex } from "../../hal/binary.js";
import type { FlashMap } from "../../hal/flash.js";
import { messageOf, Refusal } from "../../hal/refusal.js";
import type { Layout } from "./schema.js";

/** The board with the user's flash size and map. Throws a Refusal if they cannot work. */
export function withLayout(board: Board, { flashSize = board.flash.size, map: changes = {} }: Layout): Board {
  if (flashSize !== board.flash.size) checkFlashSize(board, flashSize);
  const flash = { ...board.flash, size: flashSize };
  const customerOffset = changes.customer?.offset ?? board.map.customer.offset;
  const map: FlashMap = {
    ...board.map,
    ...changes,
    sbl: { ...board.map.sbl, ...changes.sbl },
    swap: { ...board.map.swap, ...changes.swap },
    customer: { offset: customerOffset, size: changes.customer?.size ?? Math.max(0, flashSize - customerOffset) },
  };
  if (map.sbl.offset !== 0) throw new Refusal("flash map: SBL must be at offset 0, where the boot ROM looks");
  if (map.slotSize < 2 * flash.sectorSize) throw new Refusal("flash map: a slot needs two sectors or more");
  // The vector table follows a header of 0x400 bytes, and must be aligned as that header is.
  if (map.slot1 % 0x400 !== 0) throw new Refusal("flash map: slot 1 must start on a multiple of 0x400");
  try {
    checkFlashMap(map, flash);
  } catch (error) {
    throw new Refusal(messageOf(error));
  }
  return { ...board, flash, map };
}

function checkFlashSize(board: Board, size: number): void {
  const { maxFlashSize } = armTargetOf(board);
  if (!maxFlashSize) throw new Refusal(`flashSize: the drivers of ${board.name} know only its own flash`);
  if (size > maxFlashSize || size < 0x80000 || (size & (size - 1)) !== 0) {
    throw new Refusal(`flashSize: expected a power of two from 0x80000 to ${hex(maxFlashSize)}`);
  }
}
