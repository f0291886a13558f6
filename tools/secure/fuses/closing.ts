// The check before a part is closed: from then on its ROM starts nothing else.
import type { Board } from "../../../boards/board.js";
import { Refusal } from "../../../hal/refusal.js";
import type { IspClient } from "../../isp/client.js";
import { StatusError } from "../../isp/status-names.js";
import type { Talk } from "../../isp/transports.js";
import { verifyBootloader } from "../boot-image.js";
import type { Anchor, RootOfTrust } from "../root-of-trust.js";
import { decryptBootloader } from "../xip/bootloader.js";
import type { Engine } from "../xip/engine.js";

/** No SBL has this much 0xFF inside it. */
const CHUNK = 0x8000;

function* readBootloader(client: IspClient, { flash, map }: Board): Talk<Buffer> {
  const chunks: Uint8Array[] = [];
  try {
    for (let offset = 0; offset < map.sbl.size && !chunks.at(-1)?.every((byte) => byte === 0xff); offset += CHUNK) {
      chunks.push(yield* client.readMemory(flash.base + offset, Math.min(CHUNK, map.sbl.size - offset)));
    }
  } catch (error) {
    // A ROM cannot read the erased pages behind SBL.
    if (!(error instanceof StatusError)) throw error;
    if (chunks.length === 0)
      throw new Refusal(`refusing to close: SBL cannot be read to be checked (${error.message})`);
  }
  return Buffer.concat(chunks);
}

/** `trust` is as the plan leaves it. */
export function requireClosed({ isClosed }: RootOfTrust): void {
  if (!isClosed)
    throw new Refusal("nothing was burned: the part is open, and could not be closed afterwards; add --close");
}

/** `engine` is the one that the ROM will decrypt with, if any. */
export function* checkBeforeClosing(client: IspClient, board: Board, anchor: Anchor, engine?: Engine): Talk {
  const stored = yield* readBootloader(client, board);
  try {
    verifyBootloader(board, engine ? decryptBootloader(board, engine, stored) : stored, anchor);
  } catch (error) {
    if (error instanceof Refusal)
      error.message = `refusing to close, since the part would not start the SBL in its flash: ${error.message}`;
    throw error;
  }
}
