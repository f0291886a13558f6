// The flags of ROM secure boot, shared by build, sim, verify and the secure commands.
import { Option } from "commander";
import type { Board } from "../../boards/board.js";
import { UsageError } from "../errors.js";
import type { Signer } from "../secure/key-folder.js";
import { wholeNumber } from "./device-options.js";

export interface RomFlags {
  readonly romKeys?: string;
  readonly root?: number;
  readonly romVerify?: boolean;
}

export function romKeysOption(description = "the folder that has keys and crts in it"): Option {
  return new Option("--rom-keys <folder>", description);
}

export function rootOption(): Option {
  return new Option("--root <n>", "which of the four roots signs (default: 1)").argParser(wholeNumber(1));
}

export function romVerifyOption(): Option {
  return new Option("--rom-verify", "the boot ROM verifies applications, in place of --key").conflicts("key");
}

export async function signerOf(board: Board, { romKeys, root }: RomFlags): Promise<Signer | undefined> {
  if (romKeys !== undefined) return (await import("../secure/key-folder.js")).loadSigner(board, romKeys, { root });
  if (root !== undefined) throw new UsageError("--root goes with --rom-keys");
  return undefined;
}
