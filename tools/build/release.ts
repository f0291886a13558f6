import type { KeyObject } from "node:crypto";
import type { Board } from "../../boards/board.js";
import type { Version } from "../../common/version.js";
import { counterLimit } from "../../hal/nxp/counters.js";
import { Refusal } from "../../hal/refusal.js";
import { signImage } from "../image/sign.js";
import { signApplication } from "../secure/application.js";
import type { Signer } from "../secure/cms.js";
import { alignUp, padded } from "../secure/fields.js";
import { BLOCK } from "../secure/xip/aes.js";
import { createContext, encryptImage } from "../secure/xip/application.js";
import { encryptBootloader } from "../secure/xip/bootloader.js";
import type { Engine } from "../secure/xip/engine.js";

/** How a build signs its application: with a key that SBL holds, or for the boot ROM. `engine` encrypts it. */
export type Release = {
  readonly version: Version;
  readonly securityCounter?: number;
  readonly engine?: Engine;
  readonly keyInfo?: Uint8Array;
} & ({ readonly key: KeyObject; readonly revokes?: readonly KeyObject[] } | { readonly signer: Signer });

export function signRelease(board: Board, payload: Uint8Array, release: Release): Uint8Array {
  const { engine, securityCounter = 0 } = release;
  const place = board.hardwareCounter && board.chip.security?.counter;
  if (place && securityCounter > counterLimit(place)) {
    throw new Refusal(
      `the security counter is ${securityCounter}, and the fuses of ${board.name} count only to ${counterLimit(place)}`,
    );
  }
  if ("key" in release) {
    const image = signImage(payload, release);
    return engine ? encryptImage(board, engine, image, release.key) : image;
  }
  if (!engine) return signApplication(board, payload, release.signer, release);
  const keyInfo = release.keyInfo ?? createContext(board, engine);
  const image = signApplication(board, padded(payload, BLOCK, 0xff), release.signer, { ...release, keyInfo });
  return encryptImage(board, engine, image, undefined, release.signer);
}

/** SBL as it goes into a factory image beside `image`: encrypted if that is, and with its key context if the ROM loads that. */
export function factoryBootloader(board: Board, sbl: Uint8Array, image: Uint8Array, { engine }: Release): Uint8Array {
  return engine ? encryptBootloader(board, engine, sbl, image).subarray(0, alignUp(sbl.length, engine.granule)) : sbl;
}
