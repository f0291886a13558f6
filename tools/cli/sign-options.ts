// The flags of sign and create: those of NXP's imgtool and MCUboot's.
import { Command, InvalidArgumentError, Option, type ParseOptionsResult } from "commander";
import type { Board } from "../../boards/board.js";
import type { Mode } from "../../common/flash-map.js";
import { HEADER_LENGTH } from "../../common/image.js";
import { compareVersions, type Version } from "../../common/version.js";
import { messageOf, Refusal } from "../../hal/refusal.js";
import { MAX_FIRMWARE_SIZE } from "../image/segments.js";
import { parseVersion } from "../image/sign.js";
import type { SignerCommand } from "../image/signer.js";
import { parseSize } from "../image/size.js";
import { boardOption, modeOption, revokeOption, signerOption } from "./device-options.js";

export type TaggedText = readonly [tag: number, text: string];

export interface SignFlags {
  readonly key?: string;
  readonly revoke?: readonly string[];
  readonly signer?: SignerCommand;
  readonly version: Version;
  readonly headerSize: number;
  readonly slotSize: number;
  readonly padHeader?: boolean;
  readonly securityCounter?: number | "auto";
  readonly pad?: boolean;
  readonly confirm?: boolean;
  readonly keyInfo?: string;
  readonly encrypt?: string;
  readonly encryptKeylen: "128" | "256";
  readonly clear?: boolean;
  readonly hexAddr?: number;
  readonly customTlv?: readonly TaggedText[];
  readonly customTlvFile?: readonly TaggedText[];
  readonly dependencies?: readonly (readonly [image: number, version: Version])[];
  readonly vid?: string;
  readonly cid?: string;
  readonly board?: Board;
  readonly mode?: Mode;
  readonly publicKeyFormat: "hash" | "full";
  readonly padSig?: boolean;
  readonly romFixed?: number;
  readonly erasedVal?: "0" | "0xff";
  readonly align: string;
  readonly maxAlign?: string;
  readonly maxSectors: number;
  readonly overwriteOnly?: boolean;
  readonly vectorToSign?: "payload" | "digest";
  readonly fixSig?: string;
  readonly fixSigPubkey?: string;
  readonly sigOut?: string;
}

const MAX_WORD = 0xffffffff;
const TWO_VALUE_FLAGS = ["--custom-tlv", "--custom-tlv-file"];

/** imgtool's flags for what SBL cannot do: the flag, why not, and any values that ask for nothing. */
const REFUSED: readonly (readonly [flags: string, reason: string, ...harmless: string[]])[] = [
  ["--hmac-sha <bits>", "ECIES-P256 goes with HMAC-SHA256", "auto", "256"],
  ["--save-enctlv", "SFW decrypts as it stages, so no trailer holds a key"],
  ["--compression <type>", "SBL does not decompress images, and xsboot pack makes a package that SFW does", "disabled"],
  ["-e, --endian <order>", "every board is little-endian", "little"],
  ["--sha <bits>", "SBL hashes with SHA-256 only", "auto", "256"],
  ["--pure", "SBL verifies Ed25519 over the image's digest, not over the image"],
  ["-L, --load-addr <address>", "SBL runs images in place, not from RAM", "0", "0x0"],
  ["--non-bootable", "SBL has one image, which must boot"],
  ["--boot-record <type>", "SBL does no measured boot"],
];

/** Commander has no option with exactly two values, so this joins them into one. */
class TwoValueCommand extends Command {
  override parseOptions(args: string[]): ParseOptionsResult {
    const joined = [...args];
    for (let index = 0; index < joined.length && joined[index] !== "--"; index++) {
      if (!TWO_VALUE_FLAGS.includes(joined[index].split("=")[0])) continue;
      if (!joined[index].includes("=")) index++;
      if (index + 1 < joined.length) joined.splice(index, 2, `${joined[index]} ${joined[index + 1]}`);
    }
    return super.parseOptions(joined);
  }
}

export function signCommand(name: string): Command {
  const choice = (flags: string, help: string, ...values: string[]): Option => new Option(flags, help).choices(values);
  const command = new TwoValueCommand(name)
    .argument("<infile>", "the program: binary, Intel HEX or S-record")
    .argument("<outfile>", "the image: Intel HEX if the name ends in .hex, else binary")
    .option(
      "-k, --key <file>",
      "the private key, or with --signer the public one; without one the image has only a hash",
    )
    .addOption(signerOption())
    .addOption(revokeOption())
    .requiredOption("-v, --version <version>", "major[.minor[.revision[+build]]]", versionArgument)
    .requiredOption("-H, --header-size <bytes>", "room before the program, usually 0x400", size(HEADER_LENGTH, 0xffff))
    .option("--pad-header", "add that room; without this, the input must start with that many zeros")
    .requiredOption(
      "-S, --slot-size <bytes>",
      "the size of the slot, such as 0x100000 or 512K",
      size(0, MAX_FIRMWARE_SIZE),
    )
    .option("-s, --security-counter <number>", "blocks rollback; auto derives it from the version", (text) =>
      text.toLowerCase() === "auto" ? "auto" : integer(0, MAX_WORD)(text),
    )
    .option("--pad", "fill the slot and end it with the trailer that asks for a trial boot")
    .addOption(new Option("--test", "the same as --pad").implies({ pad: true }).conflicts("confirm"))
    .addOption(new Option("--confirm", "as --pad, with the image marked as confirmed").implies({ pad: true }))
    .option("-E, --encrypt <file>", "encrypt the program for this device key, public or private")
    .addOption(choice("--encrypt-keylen <bits>", "of the AES key", "128", "256").default("128"))
    .option("-c, --clear", "with --encrypt: leave the program plain, as it lies in a slot")
    .option("--key-info <file>", "put this key context for encrypted XIP at offset 0x100 of the header")
    .option("-x, --hex-addr <address>", "the address of the image in a HEX output", integer(0, MAX_WORD))
    .option("--custom-tlv <tag value>", "add a signed TLV: text, or bytes as 0x...; repeatable", taggedText)
    .option("--custom-tlv-file <tag file>", "add a signed TLV from a file; repeatable", taggedText)
    .addOption(dependenciesOption())
    .option("--vid <id>", "the vendor that the image is for: a domain name or a UUID")
    .option("--cid <id>", "the product that the image is for: a name or a UUID")
    .addOption(boardOption())
    .addOption(modeOption())
    .addOption(choice("--public-key-format <format>", "how the image names its key", "hash", "full").default("hash"))
    .option("--pad-sig", "pad an ECDSA signature to 72 bytes, as NXP's imgtool does")
    .option("-F, --rom-fixed <address>", "record the address that the image is built for", integer(0, MAX_WORD))
    .addOption(choice("-R, --erased-val <byte>", "what --pad-header adds; 0 by default", "0", "0xff"))
    .addOption(choice("--align <bytes>", "imgtool's write size", "1", "2", "4", "8", "16", "32").default("1"))
    .addOption(choice("--max-align <bytes>", "the trailer's alignment; SBL reads only 8", "8", "16", "32"))
    .option("-M, --max-sectors <count>", "keep 3 x count x align bytes of the slot free", integer(0, MAX_WORD), 128)
    .option("--overwrite-only", "keep none of those bytes free")
    .addOption(
      choice(
        "--vector-to-sign <what>",
        "write what an external signer needs, not an image",
        "payload",
        "digest",
      ).conflicts(["fixSig", "sigOut"]),
    )
    .addOption(new Option("--fix-sig <file>", "use this external signature, base64 or binary").conflicts("key"))
    .option("--fix-sig-pubkey <file>", "the public key of that signature")
    .option("--sig-out <file>", "also write the signature, in base64");
  for (const [flags, reason, ...harmless] of REFUSED) {
    const option = new Option(flags).hideHelp();
    command.addOption(option).on(`option:${option.name()}`, (value?: string) => {
      if (!harmless.includes(value ?? "")) throw new Refusal(`${reason}; leave out ${option.long}`);
    });
  }
  return command;
}

function integer(least: number, most: number): (text: string) => number {
  return (text) => {
    // A leading 0 is octal to NXP's imgtool and an error to MCUboot's, so it is not guessed at.
    const value = /^(0+|[1-9]\d*|0x[\da-f]+|0o[0-7]+|0b[01]+)$/i.test(text) ? Number(text) : Number.NaN;
    if (value >= least && value <= most) return value;
    throw new InvalidArgumentError(`Give a number from ${least} to 0x${most.toString(16)}, in decimal or with 0x.`);
  };
}

function size(least: number, most: number): (text: string) => number {
  return (text) => integer(least, most)(String(parseSize(text) ?? text));
}

export function versionArgument(text: string): Version {
  try {
    return parseVersion(text);
  } catch (error) {
    throw new InvalidArgumentError(messageOf(error));
  }
}

/** MCUboot keeps the tags below 0xa0 for itself. */
function taggedText(text: string, earlier: readonly TaggedText[] = []): TaggedText[] {
  const space = text.indexOf(" ");
  if (space < 0) throw new InvalidArgumentError("Give a tag and then its value.");
  return [...earlier, [integer(0xa0, 0xfffe)(text.slice(0, space)), text.slice(space + 1)]];
}

export function dependenciesOption(): Option {
  const help = '"(0,version)": the least version that the image may replace';
  return new Option("-d, --dependencies <list>", help).argParser(dependencies);
}

/** A device has one image, number 0. */
export function leastVersionOf(list: SignFlags["dependencies"] = []): Version | undefined {
  return list
    .flatMap(([image, version]) => (image === 0 ? version : []))
    .sort(compareVersions)
    .at(-1);
}

function dependencies(text: string): SignFlags["dependencies"] {
  const entry = /\(\s*(\d+)\s*,\s*([^\s()]+)\s*\)/g;
  const matches = [...text.matchAll(entry)];
  if (matches.length === 0 || /[^\s,]/.test(text.replace(entry, ""))) {
    throw new InvalidArgumentError('Write it like "(0,1.2.0)".');
  }
  return matches.map(([, image, least]) => [integer(0, 0xff)(image), versionArgument(least)]);
}
