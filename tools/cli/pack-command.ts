import type { KeyObject } from "node:crypto";
import { resolve } from "node:path";
import type { Command } from "commander";
import type { Board } from "../../boards/board.js";
import { findSeal, TLV_SEAL_HASH } from "../../common/encrypted-image.js";
import { type Image, parseImage } from "../../common/image.js";
import { TLV_ROM_SIGNATURE } from "../../common/rom/formats.js";
import { isSignature } from "../../common/verify.js";
import { compareVersions, formatVersion } from "../../common/version.js";
import { bufferSource } from "../../hal/byte-source.js";
import { Refusal } from "../../hal/refusal.js";
import { decodeManifest } from "../../sfw/unwrap/package.js";
import { UsageError } from "../errors.js";
import { checkHash, inTheClear } from "../image/check.js";
import { loadDeviceKey } from "../image/encrypt.js";
import { readFirmwareFile } from "../image/firmware-file.js";
import { isPackage, packImage, unpackImage } from "../image/package.js";
import { loadSigningKey, type SignerCommand } from "../image/signer.js";
import { printLine } from "../sim/report.js";
import { boardOption, signerOption } from "./device-options.js";
import { examples, warn, writeOutputs } from "./image-output.js";

interface PackFlags {
  readonly key?: string;
  readonly signer?: SignerCommand;
  readonly from?: string;
  readonly encrypt?: string | false;
  readonly compress: boolean;
  readonly board?: Board;
}

interface Release {
  readonly bytes: Uint8Array;
  readonly image: Image;
}

export function addPackCommand(program: Command): void {
  program
    .command("pack")
    .description("make a signed image small or private for its journey: compressed, as a delta, encrypted")
    .argument("<image>", "the new release, such as newapp.bin")
    .argument("<outfile>", "the package: offer it as newapp.bin, or through a cloud")
    .option("-k, --key <file>", "also sign the package itself, with a key that the device trusts")
    .addOption(signerOption())
    .option("--from <image>", "send only what differs from this release, which the device must be running")
    .option("-E, --encrypt <file>", "encrypt it for this device key, public or private")
    .option("--no-encrypt", "override the configuration")
    .option("--no-compress", "for a device whose engine cannot inflate")
    .addOption(boardOption())
    .addHelpText(
      "after",
      examples(
        "pack --key key.pem out/newapp.bin stick/newapp.bin",
        "pack --key key.pem --from 1.0.0/newapp.bin 1.1.0/newapp.bin delta.bin",
      ),
    )
    .action(pack);
}

async function pack(path: string, outfile: string, flags: PackFlags): Promise<void> {
  if ([path, flags.from].some((input) => input !== undefined && resolve(input) === resolve(outfile))) {
    throw new UsageError("the package would replace a release, which later deltas need; choose another name");
  }
  const deviceKey = flags.encrypt ? await loadDeviceKey(flags.encrypt) : undefined;
  const key = flags.key === undefined ? undefined : await loadSigningKey(flags.key, flags.signer);
  const { bytes, image } = readRelease(path, deviceKey);
  const from = flags.from === undefined ? undefined : readRelease(flags.from, deviceKey);
  const version = formatVersion(image.version);
  if (from && compareVersions(image.version, from.image.version) <= 0) {
    throw new Refusal(
      `${path} is version ${version}, which is not newer than the ${formatVersion(from.image.version)} of --from`,
    );
  }
  const encryption = deviceKey && { key: deviceKey };
  const options = { key, from: from?.bytes, compress: flags.compress, board: flags.board };
  const packed = packImage(bytes, { ...options, encryption });
  // What is sent to a fleet is first unpacked here, by the code that will do it there.
  const plain = encryption ? packImage(bytes, { ...options, key: undefined }) : packed;
  if (Buffer.compare(unpackImage(plain, from?.bytes), bytes) !== 0) throw new Error("the package does not unpack");
  writeOutputs([outfile, packed]);

  const { base } = decodeManifest(packed);
  const kind = [base && `a delta from ${formatVersion(base.version)}`, flags.compress && "compressed"];
  const share = ((100 * packed.length) / bytes.length).toFixed(1);
  const what = [version, ...kind, encryption && "encrypted"].filter(Boolean).join(", ");
  printLine(`${outfile}: ${what}; ${packed.length} bytes, ${share}% of the image`);
  if (from && !base) warn("a delta would be no smaller, so this package suits any earlier release");
  if (!key) warn("without --key only the image inside is signed; a device built with --strict refuses that");
}

/** As it lies in a device's slot. */
function readRelease(path: string, deviceKey: KeyObject | undefined): Release {
  const file = readFirmwareFile(path, "image").bytes;
  try {
    if (isPackage(file)) throw new Refusal("it is a package already; give the signed image");
    const image = parseImage(bufferSource(file));
    if (findSeal(image, TLV_SEAL_HASH)) throw new Refusal("it is for encrypted XIP, and ciphertext does not shrink");
    const bytes = inTheClear(file, deviceKey).subarray(0, image.size);
    checkHash(bytes);
    const isSigned = image.tlvs.some(({ type }) => isSignature(type) || type === TLV_ROM_SIGNATURE);
    if (!isSigned) warn(`${path} has no signature`);
    return { bytes, image };
  } catch (error) {
    throw error instanceof Refusal ? new Refusal(`cannot pack with ${path}: ${error.message}`) : error;
  }
}
