import { createHash } from "node:crypto";
import { resolve } from "node:path";
import type { Command } from "commander";
import { targetOf } from "../../boards/identity.js";
import { FLAG_ROM_FIXED, HEADER_LENGTH, IMAGE_MAGIC, type Tlv } from "../../common/image.js";
import { checkTarget, type Target } from "../../common/target.js";
import { TRAILER_LENGTH } from "../../common/trailer.js";
import { isSignature } from "../../common/verify.js";
import { hex, viewOf } from "../../hal/binary.js";
import { readInput } from "../../hal/node/files.js";
import { messageOf, Refusal } from "../../hal/refusal.js";
import { UsageError } from "../errors.js";
import { checkSignature } from "../image/check.js";
import { loadDeviceKey } from "../image/encrypt.js";
import { type Firmware, formatByName, readFirmwareFile } from "../image/firmware-file.js";
import { encodeIntelHex } from "../image/intel-hex.js";
import { isKeyFile, MAX_KEY_FILE_SIZE } from "../image/key-format.js";
import { loadKeys } from "../image/keys.js";
import { whyCannotStart } from "../image/program-check.js";
import { dependencyTlv, padImage, type SignOptions, signedBytes, signImage, type TlvEntry } from "../image/sign.js";
import { loadSigningKey } from "../image/signer.js";
import { parseProductIds, targetOfPayload } from "../image/target.js";
import { decodeText } from "../image/text.js";
import { examples, type Output, warn, writeOutputs } from "./image-output.js";
import { leastVersionOf, type SignFlags, signCommand } from "./sign-options.js";

const MAX_PART_SIZE = 0xffff;
const USUAL_SECTOR_SIZE = 4096;

export function addSignCommands(program: Command): void {
  const layout = "--version 1.2 --header-size 0x400 --pad-header --slot-size 0x100000";
  const add = (name: string, description: string, example: string): Command => {
    const command = signCommand(name).copyInheritedSettings(program).description(description);
    program.addCommand(command.addHelpText("after", examples(example)));
    return command;
  };
  add("sign", "turn a program into a signed image", `sign --key private.pem ${layout} sfw.bin newapp.bin`).action(
    async (infile: string, outfile: string, flags: SignFlags) => {
      await makeImage(infile, outfile, flags);
      if ((flags.key ?? flags.fixSig ?? flags.vectorToSign) === undefined) {
        warn("without --key the image has a hash but no signature");
      }
    },
  );
  add("create", "the same as sign; by custom used without a key", `create ${layout} sfw.bin unsigned.bin`).action(
    makeImage,
  );
}

async function makeImage(infile: string, outfile: string, flags: SignFlags): Promise<void> {
  checkFlags(outfile, flags);
  const { bytes: payload, address } = readPayload(infile, flags);
  const options = { ...(await signOptionsOf(flags)), target: targetFor(payload, flags) };
  warnOfProgram(infile, payload, flags);
  if (flags.vectorToSign) {
    const signed = signedBytes(payload, options);
    writeOutputs([outfile, flags.vectorToSign === "digest" ? createHash("sha256").update(signed).digest() : signed]);
    return;
  }
  const image = signImage(payload, options);
  checkFit(image, flags);
  const outputs: Output[] = [[outfile, encodeOutput(outfile, image, flags.hexAddr ?? address, flags)]];
  const signature = provenSignature(image, payload, options);
  if (flags.sigOut !== undefined) outputs.push([flags.sigOut, Buffer.from(signature).toString("base64")]);
  writeOutputs(...outputs);
  if (flags.dependencies?.some(([image]) => image !== 0)) {
    warn("a device has one image, number 0; a dependency on another is recorded, but not checked");
  }
  if (flags.slotSize > 0 && image.length > flags.slotSize - USUAL_SECTOR_SIZE) {
    warn("the image reaches the slot's last 4 KiB; in swap mode SBL refuses one that reaches the last sector");
  }
}

function checkFlags(outfile: string, flags: SignFlags): void {
  if (formatByName(outfile) === "srec") throw new UsageError("S-record is only read; name a .bin or .hex output");
  if (flags.fixSig !== undefined && flags.fixSigPubkey === undefined)
    throw new UsageError("--fix-sig needs --fix-sig-pubkey");
  if (flags.fixSigPubkey !== undefined && (flags.fixSig ?? flags.vectorToSign) === undefined) {
    throw new UsageError("--fix-sig-pubkey needs --fix-sig");
  }
  if (flags.clear && flags.encrypt === undefined) throw new UsageError("--clear goes with --encrypt");
  if (flags.encrypt !== undefined && flags.keyInfo !== undefined)
    throw new UsageError("an image for encrypted XIP is private already; leave out --encrypt");
  if (flags.signer && (flags.key ?? flags.fixSig ?? flags.vectorToSign) === undefined)
    throw new UsageError("--signer needs --key, the public half of the key that it signs with");
  if (flags.sigOut !== undefined) {
    if ((flags.key ?? flags.fixSig) === undefined) throw new UsageError("--sig-out needs --key");
    if (resolve(flags.sigOut) === resolve(outfile))
      throw new UsageError("--sig-out names the image; choose another file");
  }
  if (flags.pad && Number(flags.maxAlign ?? flags.align) > 8) {
    throw new Refusal("SBL reads only a trailer aligned to 8 bytes; use --align 8 or less, and no larger --max-align");
  }
  if (flags.pad && flags.erasedVal === "0")
    throw new Refusal("every board's flash erases to 0xff; leave out --erased-val");
}

/** The program alone, and the address of the header that will precede it. */
function readPayload(infile: string, { headerSize, padHeader }: SignFlags): Firmware {
  const { bytes, address } = readFirmwareFile(infile);
  if (bytes.length >= HEADER_LENGTH && viewOf(bytes).getUint32(0, true) === IMAGE_MAGIC) {
    throw new Refusal(`${infile} is an image already; give the program that it was made from`);
  }
  if (bytes.length <= MAX_KEY_FILE_SIZE && isKeyFile(bytes)) {
    throw new Refusal(`${infile} is a key, not a program; give a key with --key`);
  }
  const hasRoom = bytes.length > headerSize && bytes.subarray(0, headerSize).every((byte) => byte === 0);
  if (padHeader) {
    if (hasRoom)
      warn("the input starts with a header's worth of zeros; if they are for the header, leave out --pad-header");
    return { bytes, address: address === undefined ? undefined : address - headerSize };
  }
  if (!hasRoom)
    throw new Refusal(`${infile} does not start with ${hex(headerSize)} zeros for the header; add --pad-header`);
  return { bytes: bytes.subarray(headerSize), address };
}

async function signOptionsOf(flags: SignFlags): Promise<SignOptions> {
  const { version, securityCounter, keyInfo, fixSig } = flags;
  const keyPath = flags.key ?? flags.fixSigPubkey;
  return {
    version,
    headerSize: flags.headerSize,
    headerFill: flags.padHeader ? Number(flags.erasedVal ?? 0) : 0,
    keyInfo: keyInfo === undefined ? undefined : readKeyInfo(keyInfo),
    securityCounter:
      securityCounter === "auto"
        ? version.major * 2 ** 24 + version.minor * 2 ** 16 + version.revision
        : securityCounter,
    protectedTlvs: [...(flags.dependencies ?? []).map((entry) => dependencyTlv(...entry)), ...customTlvs(flags)],
    revokes: await loadKeys(flags.revoke ?? []),
    loadAddress: flags.romFixed,
    flags: flags.romFixed ? FLAG_ROM_FIXED : 0,
    encryption:
      flags.encrypt === undefined
        ? undefined
        : {
            key: await loadDeviceKey(flags.encrypt),
            bits: flags.encryptKeylen === "256" ? 256 : 128,
            clear: flags.clear,
          },
    publicKeyFormat: flags.publicKeyFormat,
    padSignature: flags.padSig,
    signature: fixSig === undefined ? undefined : readSignature(fixSig),
    key: keyPath === undefined ? undefined : await loadSigningKey(keyPath, flags.signer),
  };
}

export function readKeyInfo(path: string): Uint8Array {
  const bytes = readInput(path, "key info", MAX_PART_SIZE);
  if (bytes.length === 0) throw new Refusal(`the key info ${path} is empty; make it again`);
  // The header is not secret, and the two flags are easily mixed up.
  if (isKeyFile(bytes)) throw new Refusal(`${path} is a key, not a wrapped key context; give a key with --key`);
  return bytes;
}

function readSignature(path: string): Uint8Array {
  const bytes = readInput(path, "signature", MAX_PART_SIZE);
  const text = decodeText(bytes);
  return /^[\w+/=\s-]+$/.test(text) ? Buffer.from(text.replace(/\s/g, ""), "base64") : bytes;
}

/** What a build has put in the payload is a fact, so it outranks the board that is named or configured. */
function targetFor(payload: Uint8Array, { board, mode, vid, cid, dependencies }: SignFlags): Target {
  const named = board && targetOf(board, mode);
  const built = targetOfPayload(payload);
  try {
    if (named && built) checkTarget({ ...named, isStrict: false }, built);
  } catch (error) {
    warn(`a ${board?.name} as it is configured will refuse the image: ${messageOf(error)}`);
  }
  const product = { vid: built?.vid ?? named?.vid, cid: built?.cid ?? named?.cid, ...parseProductIds(vid, cid) };
  return { ...(built ?? named), ...product, needs: leastVersionOf(dependencies) ?? built?.needs };
}

function warnOfProgram(infile: string, payload: Uint8Array, { board, headerSize, hexAddr }: SignFlags): void {
  const slot = board ? board.flash.base + board.map.slot1 : hexAddr;
  const problem = whyCannotStart(payload, slot === undefined ? undefined : slot + headerSize);
  if (problem) warn(`${infile} cannot start: ${problem}`);
}

function customTlvs({ customTlv = [], customTlvFile = [] }: SignFlags): TlvEntry[] {
  const entries = [
    ...customTlv.map(([type, text]) => {
      if (!text.startsWith("0x")) return { type, value: Buffer.from(text) };
      if (!/^0x([\da-f]{2})*$/i.test(text))
        throw new UsageError(`the TLV value ${text} needs two hex digits for each byte`);
      return { type, value: Buffer.from(text.slice(2), "hex") };
    }),
    ...customTlvFile.map(([type, path]) => ({ type, value: readInput(path, "TLV file", MAX_PART_SIZE) })),
  ];
  const repeated = entries.find(({ type }, index) => entries.findIndex((other) => other.type === type) < index);
  if (repeated) throw new UsageError(`the TLV tag ${hex(repeated.type)} is given twice; use each once`);
  return entries;
}

/** The rule of NXP's imgtool, where a slot size of 0 means no limit. */
function checkFit(image: Uint8Array, { slotSize, maxSectors, align, overwriteOnly }: SignFlags): void {
  const reserved = TRAILER_LENGTH + (overwriteOnly ? 0 : 3 * maxSectors * Number(align));
  if (slotSize > 0 && image.length + reserved > slotSize) {
    throw new Refusal(
      `the image (${hex(image.length)} bytes) and its trailer (${hex(reserved)}) exceed the slot (${hex(slotSize)}); ` +
        "shrink the program or check --slot-size",
    );
  }
}

function encodeOutput(
  outfile: string,
  image: Uint8Array,
  address: number | undefined,
  flags: SignFlags,
): Uint8Array | string {
  const bytes = flags.pad ? padImage(image, flags.slotSize, flags) : image;
  if (formatByName(outfile) !== "hex") return bytes;
  if (address === undefined)
    throw new UsageError("a HEX output needs an address, and the input has none; add --hex-addr");
  if (address < 0)
    throw new Refusal("the header would lie below address 0; link the program higher, or add --hex-addr");
  if (!flags.pad) return encodeIntelHex({ address, bytes });
  const trailerOffset = bytes.length - TRAILER_LENGTH;
  return encodeIntelHex(
    { address, bytes: image },
    { address: address + trailerOffset, bytes: bytes.subarray(trailerOffset) },
  );
}

/** The image's signature, once SBL's code has accepted it. Empty for an unsigned image. */
function provenSignature(image: Uint8Array, payload: Uint8Array, options: SignOptions): Uint8Array {
  const { key, signature } = options;
  if (!key) return new Uint8Array();
  const plain = Uint8Array.from(image);
  plain.set(signedBytes(payload, options));
  try {
    const { offset, length } = checkSignature(plain, [key]).tlvs.findLast(({ type }) => isSignature(type)) as Tlv;
    return image.subarray(offset, offset + length);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    throw new Refusal(
      signature
        ? "the signature does not match this image and key; sign what --vector-to-sign writes for the same flags, " +
            "with RSA-PSS (SHA-256, 32-byte salt), with ECDSA in DER, or the digest with Ed25519"
        : "the key is damaged: its public half does not match its private half; restore it from a backup",
    );
  }
}
