// "xsboot/testing": a virtual board for a user's own tests.
import type { BoardOptions, VirtualBoard } from "./api.js";
import { openVirtualBoard } from "./virtual-board.js";

export type * from "./api.js";

/** A board with blank flash, which trusts a key that is made for it. */
export function createVirtualBoard(options: BoardOptions = {}): Promise<VirtualBoard> {
  return openVirtualBoard(options);
}
