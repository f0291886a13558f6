import type { KeyObject } from "node:crypto";
import type { Board } from "../../boards/board.js";
import type { Version } from "../../common/version.js";
import { signImage } from "../image/sign.js";
import { signApplication } from "../secure/application.js";
import type { Signer } from "../secure/key-folder.js";

/** How a build signs its application: with a key that SBL holds, or for the boot ROM. */
export type Release = { readonly version: Version; readonly securityCounter?: number } & (
  | { readonly key: KeyObject }
  | { readonly signer: Signer }
);

export function signRelease(board: Board, payload: Uint8Array, release: Release): Uint8Array {
  return "key" in release ? signImage(payload, release) : signApplication(board, payload, release.signer, release);
}
