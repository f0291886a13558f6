// Secure Binary 2.1, which the boot ROM of the Cortex-M33 parts takes by receive-sb-file:
//   header | HMAC of the first section's HMACs | wrapped keys | certificate block | [SHA-256 of the sections] | signature
// and then sections:  tag | its HMAC | an HMAC for each piece of the commands | commands.  Tag and commands are encrypted.
import { createHmac, randomBytes } from "node:crypto";
import { Refusal } from "../../../hal/refusal.js";
import {
  BUILD_NUMBER,
  type CertificateBlock,
  checkSigned,
  encodeCertificateBlock,
  parseCertificateBlock,
  signatureLengthOf,
  withSignature,
} from "../certificate-block.js";
import type { Signer } from "../cms.js";
import { alignUp, littleWords, padded, sliceOf } from "../fields.js";
import { type Anchor, sha256Of } from "../root-of-trust.js";
import { aes, BLOCK, unwrapKey, wrapKey } from "../xip/aes.js";
import { encodeCommand, parseCommands, type SbCommand } from "./commands.js";

const HEADER_LENGTH = 96;
const HMAC_LENGTH = 32;
const KEYS_OFFSET = HEADER_LENGTH + HMAC_LENGTH;
const WRAPPED_LENGTH = 72;
const CERTIFICATES_OFFSET = KEYS_OFFSET + 80;
const VERSION = 0x0102;
const IS_SIGNED = 0x0008;
const HAS_DIGEST = 0x8000;
const BOOTABLE_AND_LAST = 0x8001;
/** 1.0.0, as the header has it twice: three numbers in big-endian BCD, each padded to a word. */
const PRODUCT_VERSION = [0x100, 0, 0];
const EPOCH_MS = Date.UTC(2000, 0);

export interface SbFile {
  readonly block: CertificateBlock;
  readonly signedLength: number;
  readonly hasDigest: boolean;
  /** Where the sections begin. */
  readonly sectionsOffset: number;
  readonly createdAt: Date;
}

const hmacOf = (key: Uint8Array, data: Uint8Array): Buffer => createHmac("sha256", key).update(data).digest();

/** Counter mode. The nonce's last word, little-endian, is raised by the number of the block in the file. */
function transform(key: Uint8Array, nonce: Buffer, offset: number, data: Uint8Array): Buffer {
  const counters = Buffer.alloc(data.length, nonce);
  for (let at = 0; at < data.length; at += BLOCK) {
    counters.writeUInt32LE((nonce.readUInt32LE(12) + (offset + at) / BLOCK) >>> 0, at + 12);
  }
  return Buffer.from(aes("encrypt", key, counters).map((byte, at) => byte ^ data[at]));
}

export function isSbFile(bytes: Uint8Array): boolean {
  return Buffer.from(bytes.subarray(20, 24)).toString("latin1") === "STMP";
}

export function encodeSb(signer: Signer, kek: Uint8Array, commands: readonly SbCommand[]): Buffer {
  const [dataKey, macKey, nonce] = [32, 32, BLOCK].map((length) => randomBytes(length));
  // So that the counter cannot wrap.
  nonce[15] &= 0x7f;
  const certificates = encodeCertificateBlock(signer, CERTIFICATES_OFFSET, BLOCK);
  const start = CERTIFICATES_OFFSET + certificates.length + signatureLengthOf(signer.image.key);
  const plain = Buffer.concat(commands.map(encodeCommand));
  const tag = transform(
    dataKey,
    nonce,
    start,
    encodeCommand({ name: "tag", flags: BOOTABLE_AND_LAST, count: plain.length / BLOCK, data: 1 }),
  );
  const body = transform(dataKey, nonce, start + BLOCK + 2 * HMAC_LENGTH, plain);
  const hmacs = Buffer.concat([hmacOf(macKey, tag), hmacOf(macKey, body)]);
  const section = Buffer.concat([tag, hmacs, body]);

  const microseconds = Buffer.alloc(8);
  microseconds.writeBigUInt64LE(BigInt(Math.floor((Date.now() - EPOCH_MS) / 1000)) * 1_000_000n);
  const header = Buffer.concat([
    ...[nonce, littleWords(0), Buffer.from("STMP")],
    littleWords(IS_SIGNED * 0x10000 + VERSION, (start + section.length) / BLOCK, start / BLOCK, 0, CERTIFICATES_OFFSET),
    // In blocks: the header's length, where the keys are and their length; then the number of HMACs of commands.
    Buffer.from(Uint16Array.of(HEADER_LENGTH / BLOCK, KEYS_OFFSET / BLOCK, 5, 1).buffer),
    ...[Buffer.from("sgtl"), microseconds, littleWords(...PRODUCT_VERSION, ...PRODUCT_VERSION, BUILD_NUMBER, 0)],
  ]);
  const keys = padded(wrapKey(kek, Buffer.concat([dataKey, macKey])), BLOCK);
  return Buffer.concat([
    withSignature(Buffer.concat([header, hmacOf(macKey, hmacs), keys, certificates]), signer),
    section,
  ]);
}

export function parseSb(bytes: Uint8Array): SbFile {
  const header = sliceOf(bytes, 0, HEADER_LENGTH, "the header");
  if (!isSbFile(bytes) || header.readUInt16LE(24) !== VERSION)
    throw new Refusal("unsupported: it is not an SB file of version 2.1");
  const offset = header.readUInt32LE(40);
  const block = parseCertificateBlock(bytes, offset);
  const hasDigest = (header.readUInt16LE(26) & HAS_DIGEST) !== 0;
  const signedLength = offset + alignUp(block.length, BLOCK) + (hasDigest ? HMAC_LENGTH : 0);
  const createdAt = new Date(EPOCH_MS + Number(header.readBigUInt64LE(56) / 1000n));
  return { block, signedLength, hasDigest, sectionsOffset: signedLength + block.signatureLength, createdAt };
}

/** The signature covers the sections only through their digest, where the file has one, or else through the KEK. */
export function verifySb(bytes: Uint8Array, anchor: Anchor): SbFile {
  const file = parseSb(bytes);
  const { signedLength, sectionsOffset, hasDigest, block } = file;
  checkSigned(bytes, signedLength, block, anchor);
  if (
    hasDigest &&
    !sha256Of(bytes.subarray(sectionsOffset)).equals(bytes.subarray(signedLength - HMAC_LENGTH, signedLength))
  ) {
    throw new Refusal("hash mismatch: the sections changed after they were signed");
  }
  return file;
}

/** Checks all that the ROM does, and gives the commands of every section. */
export function unpackSb(bytes: Uint8Array, kek: Uint8Array, anchor: Anchor): Required<SbCommand>[] {
  const { sectionsOffset, hasDigest } = verifySb(bytes, anchor);
  const keys = unwrapKey(kek, sliceOf(bytes, KEYS_OFFSET, WRAPPED_LENGTH, "the keys"));
  if (!keys) throw new Refusal("it is encrypted for another KEK");
  const header = sliceOf(bytes, 0, KEYS_OFFSET, "the header");
  const decrypt = (offset: number, data: Uint8Array): Buffer =>
    transform(keys.subarray(0, 32), header.subarray(0, BLOCK), offset, data);
  function check(data: Uint8Array, hmac: Uint8Array): void {
    if (!hmacOf((keys as Buffer).subarray(32), data).equals(hmac))
      throw new Refusal("bad HMAC: a section changed after it was made");
  }

  // SPSDK leaves the digest out of the length that it states.
  const stated = header.readUInt32LE(28) * BLOCK;
  if (bytes.length !== stated && !(hasDigest && bytes.length === stated + HMAC_LENGTH)) {
    throw new Refusal(`damaged or truncated: it has ${bytes.length} bytes, and its header says ${stated}`);
  }
  const commands: Required<SbCommand>[] = [];
  for (let at = sectionsOffset; at < bytes.length; ) {
    const tag = sliceOf(bytes, at, BLOCK, "a section");
    check(tag, sliceOf(bytes, at + BLOCK, HMAC_LENGTH, "a section"));
    const [{ count: blocks, data: pieces }] = parseCommands(decrypt(at, tag));
    if (pieces < 1) throw new Refusal("damaged: a section has no HMAC");
    const hmacs = sliceOf(bytes, at + BLOCK, (1 + pieces) * HMAC_LENGTH, "a section's HMACs");
    if (at === sectionsOffset) check(hmacs, header.subarray(HEADER_LENGTH));
    const start = at + BLOCK + hmacs.length;
    const body = sliceOf(bytes, start, blocks * BLOCK, "a section's commands");
    const size = Math.floor(blocks / pieces) * BLOCK;
    for (let piece = 1; piece <= pieces; piece++) {
      check(
        body.subarray((piece - 1) * size, piece < pieces ? piece * size : undefined),
        sliceOf(hmacs, piece * HMAC_LENGTH, HMAC_LENGTH, "an HMAC"),
      );
    }
    commands.push(...parseCommands(decrypt(start, body)));
    at = start + body.length;
  }
  return commands;
}
