import type { KeyObject } from "node:crypto";
import { basename } from "node:path";
import { type Command, Option } from "commander";
import { isSignature } from "../../common/verify.js";
import { formatVersion } from "../../common/version.js";
import { printable } from "../../hal/console.js";
import { Refusal } from "../../hal/refusal.js";
import { decodeManifest } from "../../sfw/unwrap/package.js";
import { checkHash, checkSignature, inTheClear, isCiphertext } from "../image/check.js";
import { describeImage, formatReport, REPORT_FORMATS, type ReportFormat } from "../image/describe.js";
import { loadDeviceKey } from "../image/encrypt.js";
import { isImage, readFirmwareFile } from "../image/firmware-file.js";
import { loadKeys } from "../image/keys.js";
import { isPackage, unpackImage } from "../image/package.js";
import { boardOption } from "./device-options.js";
import { examples, warn, writeOutputs } from "./image-output.js";
import { addKeyCommands } from "./key-commands.js";
import { addPackCommand } from "./pack-command.js";
import { kekOption, romKeysOption, rootHashOption, scrambleOption } from "./rom-options.js";
import { addSignCommands } from "./sign-command.js";
import type { VerifyFlags } from "./verify-rom.js";

interface DumpinfoOptions {
  readonly outfile?: string;
  readonly format?: ReportFormat;
  readonly silent?: boolean;
  readonly kek?: string;
}

interface UnwrapFlags {
  readonly from?: string;
  readonly deviceKey?: string;
}

export function addImageCommands(program: Command): void {
  addKeyCommands(program);
  addSignCommands(program);
  addPackCommand(program);

  program
    .command("verify")
    .description(
      "check an image's hash and signature, with the code that SBL runs; also packages, and HAB4, MBI and SB2.1 files",
    )
    .argument("<image>", "binary, Intel HEX or S-record")
    .option(
      "-k, --key <file>",
      "a trusted key, public or private; repeatable; without one only the hash is checked",
      (path: string, earlier: string[] = []) => [...earlier, path],
    )
    .option("--from <image>", "the release that a delta was made from")
    .option("--device-key <file>", "the private key that it is encrypted for")
    .addOption(romKeysOption("the certificates that a boot ROM's signature must be under"))
    .addOption(rootHashOption())
    .addOption(kekOption())
    .addOption(scrambleOption())
    .addOption(boardOption())
    .addHelpText("after", examples("verify -k public.pem newapp.bin", "verify --rom-keys rom-keys sbl.bin"))
    .action(verify);

  program
    .command("dumpinfo")
    .description("show an image's header, TLVs and trailer, without verifying it")
    .argument("<image>", "binary, Intel HEX or S-record")
    .option("-o, --outfile <file>", "write to this file instead of standard output")
    .addOption(new Option("-f, --format <format>", "human by default, yaml for a file").choices(REPORT_FORMATS))
    .option("-s, --silent", "print nothing")
    .addOption(kekOption())
    .addHelpText("after", examples("dumpinfo --format json newapp.bin"))
    .action(dumpinfo);
}

async function verify(path: string, flags: VerifyFlags & UnwrapFlags & { key?: string[] }): Promise<void> {
  const keys = await loadKeys(flags.key ?? []);
  let { bytes } = readFirmwareFile(path, "image");
  if (isImage(bytes)) bytes = await unwrapped(bytes, keys, flags);
  const hasRoots = flags.romKeys !== undefined || flags.rootHash !== undefined;
  if (hasRoots || flags.kek !== undefined || !isImage(bytes)) {
    const rom = await import("./verify-rom.js");
    bytes = rom.decrypted(bytes, flags);
    if (!isImage(bytes) && rom.verifyRomFile(bytes, flags)) return;
    if (hasRoots && !isImage(bytes))
      throw new Refusal(
        `${path} is neither an image nor signed for a boot ROM; if it is encrypted, add --kek and --board`,
      );
    if (hasRoots) rom.verifyRomSignature(bytes, flags);
  }
  const image = keys.length > 0 ? checkSignature(bytes, keys) : checkHash(bytes);
  // Scripts written for imgtool look for these words.
  process.stdout.write(
    `Image was correctly validated\nImage version: ${formatVersion(image.version)}\n` +
      `Image digest: ${Buffer.from(image.digest).toString("hex")}\n`,
  );
  if (keys.length === 0 && !hasRoots) warn("only the hash was checked; add --key to check who signed the image");
}

/** The image in a file, as a device gets at it. A delta whose base is not given stands for its image. */
async function unwrapped(file: Uint8Array, keys: KeyObject[], { from, deviceKey }: UnwrapFlags): Promise<Uint8Array> {
  const open = async (bytes: Uint8Array): Promise<Uint8Array> => {
    if (!isCiphertext(bytes)) return bytes;
    return inTheClear(bytes, deviceKey === undefined ? undefined : await loadDeviceKey(deviceKey));
  };
  const plain = await open(file);
  if (!isPackage(plain)) return plain;
  const isSigned = checkHash(plain).tlvs.some(({ type }) => isSignature(type));
  if (isSigned && keys.length > 0) checkSignature(plain, keys);
  const { base } = decodeManifest(plain);
  if (!base || from !== undefined)
    return unpackImage(plain, from ? await open(readFirmwareFile(from).bytes) : undefined);
  const remedy = `give ${formatVersion(base.version)} with --from to check the image inside`;
  if (!isSigned && keys.length > 0) throw new Refusal(`the delta itself is not signed; ${remedy}`);
  warn(`only the delta itself was checked; ${remedy}`);
  return plain;
}

async function dumpinfo(path: string, { outfile, format, silent, kek }: DumpinfoOptions): Promise<void> {
  const { bytes } = readFirmwareFile(path, "image");
  const ofRom = isImage(bytes) ? undefined : (await import("./verify-rom.js")).describeRomFile(bytes, { kek });
  const report = ofRom ?? describeImage(printable(basename(path)), bytes);
  if (outfile !== undefined) writeOutputs([outfile, formatReport(report, format ?? "yaml")]);
  else if (!silent) process.stdout.write(formatReport(report, format ?? "human"));
}
