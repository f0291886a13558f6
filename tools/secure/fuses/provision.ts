import type { Board } from "../../../boards/board.js";
import { hex } from "../../../hal/binary.js";
import { Refusal } from "../../../hal/refusal.js";
import { UPDATE_LAYOUT } from "../../../sbl/isp/protocol.js";
import { UNKNOWN_PROPERTY } from "../../../sbl/isp/status.js";
import type { IspClient } from "../../isp/client.js";
import { unless } from "../../isp/flash-image.js";
import type { Talk } from "../../isp/transports.js";
import { type BurnOptions, burnFuses } from "./burn.js";
import { writePages } from "./pages.js";

const FLASH_START = 3;
const FLASH_SIZE = 4;

/** Fuse numbers mean other things on other chips. SBL says enough of its flash to catch most mix-ups. */
export function* checkBoard(client: IspClient, { name, flash }: Board): Talk {
  if (!(yield* unless(UNKNOWN_PROPERTY, client.getProperty(UPDATE_LAYOUT)))) return;
  const [[base], [size]] = [yield* client.getProperty(FLASH_START), yield* client.getProperty(FLASH_SIZE)];
  if (base !== flash.base || size !== flash.size) {
    throw new Refusal(`nothing was burned: this is no ${name}, since it has ${size} bytes of flash at ${hex(base)}`);
  }
}

/** Gives a part its root hash and KEK, and closes it, as far as `options` ask. */
export function* provision(client: IspClient, board: Board, options: BurnOptions): Talk {
  const facts = board.chip.security;
  yield* checkBoard(client, board);
  yield* facts ? burnFuses(client, board, facts, options) : writePages(client, board, options);
}
