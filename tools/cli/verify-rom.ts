// The part of `verify` and `dumpinfo` that needs the boot ROMs' formats, and with them the X.509 library.
import type { Board } from "../../boards/board.js";
import { UsageError } from "../errors.js";
import type { Report } from "../image/describe.js";
import { isImage } from "../image/firmware-file.js";
import { checkRomSignature } from "../secure/application.js";
import { hashOfRoots, readRoots, rootHashOf } from "../secure/key-folder.js";
import { openRomFile, type RomFile } from "../secure/rom-files.js";
import { isSbFile } from "../secure/sb2/file.js";
import { decryptImage } from "../secure/xip/application.js";
import { decryptBootloader } from "../secure/xip/bootloader.js";
import { engineOf } from "../secure/xip/engine.js";
import { readKekFile, readSbKekFile } from "../secure/xip/kek.js";
import { printLine } from "../sim/report.js";
import { warn } from "./image-output.js";
import type { EngineFlags, RomFlags } from "./rom-options.js";

export type VerifyFlags = RomFlags & EngineFlags & { readonly board?: Board };

function boardOf({ board }: VerifyFlags): Board {
  if (!board) throw new UsageError("for this file, say which board it is for with --board");
  return board;
}

/** Undoes encrypted XIP, if there is a KEK for that. */
export function decrypted(bytes: Uint8Array, flags: VerifyFlags): Uint8Array {
  if (flags.kek === undefined || isSbFile(bytes)) return bytes;
  const board = boardOf(flags);
  return (isImage(bytes) ? decryptImage : decryptBootloader)(
    board,
    engineOf(board, { ...flags, key: readKekFile(board, flags.kek) }),
    bytes,
  );
}

function sbKekOf({ format }: RomFile, { kek }: VerifyFlags): Uint8Array | undefined {
  return format === "sb2" && kek !== undefined ? readSbKekFile(kek) : undefined;
}

/** False for a file of another kind. */
export function verifyRomFile(bytes: Uint8Array, flags: VerifyFlags): boolean {
  const file = openRomFile(bytes);
  if (!file) return false;
  const format = file.format === "hab" ? "hab" : "mbi";
  const hash =
    flags.rootHash ?? (flags.romKeys === undefined ? undefined : hashOfRoots(format, readRoots(format, flags.romKeys)));
  const unchecked = file.verify(hash && { hash, revoked: 0 }, sbKekOf(file, flags));
  const report = file.describe();
  printLine(`Image was correctly validated\nFormat: ${report.format}\nRoot hash: ${report.root_hash}`);
  if (!hash)
    warn("it was checked only against the roots that it carries; add --rom-keys or --root-hash to check who signed it");
  if (unchecked) warn(unchecked);
  return true;
}

export function verifyRomSignature(image: Uint8Array, flags: VerifyFlags): void {
  const board = boardOf(flags);
  checkRomSignature(board, image, { hash: flags.rootHash ?? rootHashOf(board, flags.romKeys as string), revoked: 0 });
}

export function describeRomFile(bytes: Uint8Array, flags: VerifyFlags): Report | undefined {
  const file = openRomFile(bytes);
  return file?.describe(sbKekOf(file, flags));
}
