// The flags of ROM secure boot, shared by build, sim, verify and the secure commands.

import { type Command, InvalidArgumentError, Option } from "commander";
import type { Board } from "../../boards/board.js";
import { UsageError } from "../errors.js";
import type { SignerCommand } from "../image/signer.js";
import type { Signer } from "../secure/cms.js";
import type { Scramble } from "../secure/xip/otfad.js";
import { wholeNumber } from "./device-options.js";
import { warn } from "./image-output.js";

export interface RomFlags {
  readonly romKeys?: string;
  readonly root?: number;
  readonly signer?: SignerCommand;
  readonly romVerify?: boolean;
  readonly rootHash?: Uint8Array;
}

export interface EngineFlags {
  readonly kek?: string;
  readonly scramble?: Scramble;
  readonly aesMode?: "ctr" | "ecb";
}

export function kekOption(): Option {
  return new Option("--kek <file>", "the key encryption key, as hex digits or bytes");
}

export function scrambleOption(): Option {
  return new Option("--scramble <mask,align>", "OTFAD's scrambling of the KEK, such as 0x12345678,0x72").argParser(
    (text) => {
      const [mask, align, ...rest] = text.split(",").map(wholeNumber(0));
      if (!(align <= 0xff) || rest.length > 0)
        throw new InvalidArgumentError("Give a 32-bit mask and an 8-bit alignment.");
      return { mask, align };
    },
  );
}

export function addEngineOptions(command: Command, isRequired: boolean): Command {
  return command
    .addOption(kekOption().makeOptionMandatory(isRequired))
    .addOption(scrambleOption())
    .addOption(new Option("--aes-mode <mode>", "of a new BEE context (default: ctr)").choices(["ctr", "ecb"]));
}

/** For an image that got a key context of its own. */
export function warnOfNewContext({ name, chip }: Board): void {
  if (chip.security?.encryption.isLoadedBySbl) return;
  warn(
    `A POWER CUT CAN BRICK a ${name} that installs or reverts this image: it has a new key context, which SBL must ` +
      "write into the boot header. Give every release the same --key-info, or see docs/secure-boot.md",
  );
}

export function rootHashOption(): Option {
  return new Option("--root-hash <hex>", "the SRK hash or RKTH, in place of --rom-keys").argParser((text) => {
    if (!/^[\da-f]{64}$/i.test(text)) throw new InvalidArgumentError("Give 64 hex digits.");
    return Buffer.from(text, "hex");
  });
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

export async function signerOf(board: Board, { romKeys, root, signer }: RomFlags): Promise<Signer | undefined> {
  if (romKeys !== undefined)
    return (await import("../secure/key-folder.js")).loadSigner(board, romKeys, { root, signer });
  if (root !== undefined) throw new UsageError("--root goes with --rom-keys");
  return undefined;
}
