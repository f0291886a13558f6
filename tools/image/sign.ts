// Makes MCUboot images, laid out as imgtool lays them out.
import { createHash, type KeyObject } from "node:crypto";
import {
  FLAG_AES128,
  FLAG_AES256,
  HEADER_LENGTH,
  IMAGE_MAGIC,
  KEY_CONTEXT_OFFSET,
  MAX_TLVS,
  PROTECTED_TLV_MAGIC,
  parseHeader,
  TLV_CID,
  TLV_DEPENDENCY,
  TLV_KEY_HASH,
  TLV_MAGIC,
  TLV_PUBLIC_KEY,
  TLV_SECURITY_COUNTER,
  TLV_SHA256,
  TLV_VID,
  TLV_WRAPPED_KEY,
} from "../../common/image.js";
import { TLV_REVOKED_KEY } from "../../common/revocation.js";
import { signatureTlvType } from "../../common/signature.js";
import { encodeTarget, TARGET_LENGTH, TARGET_OFFSET, type Target } from "../../common/target.js";
import { encodeTrailer, SET, TRAILER_LENGTH, UNSET } from "../../common/trailer.js";
import { encodeVersion, type Version } from "../../common/version.js";
import { hex, viewOf } from "../../hal/binary.js";
import { Refusal } from "../../hal/refusal.js";
import { MANIFEST_OFFSET } from "../../sfw/unwrap/package.js";
import { AES_BLOCK, type Encryption, encryptPayload } from "./encrypt.js";
import { publicKeyBytes, trustedKeyOf } from "./keys.js";
import { signData } from "./signer.js";
import { targetOfPayload } from "./target.js";

const DEFAULT_HEADER_SIZE = 0x400;
const PADDED_ECDSA_LENGTH = 72;
const MAX_AREA_SIZE = 0xffff;

export interface TlvEntry {
  readonly type: number;
  readonly value: Uint8Array;
}

export interface SignOptions {
  /** Without one the image has a hash and no signature. */
  readonly key?: KeyObject;
  readonly version: Version;
  /** The header goes in front of the payload. */
  readonly headerSize?: number;
  /** What fills the rest of the header: 0 as in NXP's imgtool (the default), or 0xff as in MCUboot's. */
  readonly headerFill?: number;
  readonly keyInfo?: Uint8Array;
  readonly securityCounter?: number;
  /** Keys that a device stops trusting once it has confirmed this image. */
  readonly revokes?: readonly KeyObject[];
  /** Which devices it is for. By default, what the payload says. */
  readonly target?: Target;
  /** They follow the security counter. */
  readonly protectedTlvs?: readonly TlvEntry[];
  readonly loadAddress?: number;
  readonly flags?: number;
  readonly publicKeyFormat?: "hash" | "full";
  /** Pads an ECDSA signature to 72 bytes. */
  readonly padSignature?: boolean;
  /** One that was made elsewhere over `signedBytes`. `key` may then be public. It is not checked here. */
  readonly signature?: Uint8Array;
  readonly encryption?: Encryption;
  /** A package's. */
  readonly manifest?: Uint8Array;
}

/** [v]major[.minor[.revision[+build]]] */
export function parseVersion(text: string): Version {
  const match = /^[vV]?(\d+)(?:\.(\d+)(?:\.(\d+)(?:\+(\d+))?)?)?$/.exec(text);
  if (!match) throw new Refusal(`"${text}" is not a version; write major.minor.revision+build, such as 1.2 or 1.2.3+4`);
  const [major, minor, revision, build] = match.slice(1).map((part) => Number(part ?? 0));
  if (major > 0xff || minor > 0xff || revision > 0xffff || build > 0xffffffff) {
    throw new Refusal(`the version ${text} does not fit the header; the most is 255.255.65535+4294967295`);
  }
  return { major, minor, revision, build };
}

/** What the hash and the signature cover: header, payload and protected TLVs. */
export function signedBytes(program: Uint8Array, options: SignOptions): Uint8Array {
  const { version, headerSize = DEFAULT_HEADER_SIZE, keyInfo, securityCounter, encryption } = options;
  checkRange("header size", headerSize, HEADER_LENGTH, 0xffff);
  const target = options.target ?? targetOfPayload(program);
  const payload = encryption
    ? concat(program, new Uint8Array(-(headerSize + program.length) & (AES_BLOCK - 1)))
    : program;
  const cipherFlag = !encryption ? 0 : encryption.bits === 256 ? FLAG_AES256 : FLAG_AES128;
  const entries = withTargetTlvs([...(options.protectedTlvs ?? []), ...revocationTlvs(options)], target);
  if (securityCounter !== undefined) {
    checkRange("security counter", securityCounter, 0, 0xffffffff);
    const value = new Uint8Array(4);
    viewOf(value).setUint32(0, securityCounter, true);
    entries.unshift({ type: TLV_SECURITY_COUNTER, value });
  }
  const protectedArea = entries.length > 0 ? encodeArea(PROTECTED_TLV_MAGIC, entries) : new Uint8Array();

  const header = Buffer.alloc(headerSize, options.headerFill ?? 0).fill(0, 0, HEADER_LENGTH);
  header.writeUInt32LE(IMAGE_MAGIC, 0);
  header.writeUInt32LE(options.loadAddress ?? 0, 4);
  header.writeUInt16LE(headerSize, 8);
  header.writeUInt16LE(protectedArea.length, 10);
  header.writeUInt32LE(payload.length, 12);
  header.writeUInt32LE((options.flags ?? 0) | cipherFlag, 16);
  header.set(encodeVersion(version), 20);
  if (target?.board && headerSize >= TARGET_OFFSET + TARGET_LENGTH) header.set(encodeTarget(target), TARGET_OFFSET);
  if (options.manifest) header.set(options.manifest, MANIFEST_OFFSET);
  if (keyInfo) {
    const end = KEY_CONTEXT_OFFSET + keyInfo.length;
    if (end > headerSize) {
      throw new Refusal(`the key info would end at ${hex(end)}, past the header; use a header size of at least that`);
    }
    header.set(keyInfo, KEY_CONTEXT_OFFSET);
  }
  return concat(header, payload, protectedArea);
}

function revocationTlvs({ key, revokes = [] }: SignOptions): TlvEntry[] {
  const hashes = revokes.map((revoked) => trustedKeyOf(revoked).hash);
  if (key && hashes.some((hash) => Buffer.compare(hash, trustedKeyOf(key).hash) === 0)) {
    throw new Refusal("a release cannot revoke its own key; sign it with another that the devices trust");
  }
  return hashes.map((value) => ({ type: TLV_REVOKED_KEY, value }));
}

export function dependencyTlv(image: number, version: Version): TlvEntry {
  return { type: TLV_DEPENDENCY, value: Uint8Array.of(image, 0, 0, 0, ...encodeVersion(version)) };
}

/** Adds those of MCUboot's TLVs that `entries` lack. The tags are in imgtool's order: its own rising, then custom ones. */
function withTargetTlvs(entries: readonly TlvEntry[], { needs, vid, cid }: Target = {}): TlvEntry[] {
  const named = [
    needs && dependencyTlv(0, needs),
    vid && { type: TLV_VID, value: vid },
    cid && { type: TLV_CID, value: cid },
  ];
  const missing = named.flatMap((entry) => (entry && !entries.some(({ type }) => type === entry.type) ? entry : []));
  const isCustom = ({ type }: TlvEntry): boolean => type > TLV_CID;
  return [...entries.filter((entry) => !isCustom(entry)), ...missing, ...entries.filter(isCustom)];
}

export function signImage(payload: Uint8Array, options: SignOptions): Uint8Array {
  const signed = signedBytes(payload, options);
  const entries: TlvEntry[] = [{ type: TLV_SHA256, value: createHash("sha256").update(signed).digest() }];
  const { key } = options;
  if (key) {
    const trusted = trustedKeyOf(key);
    const signature = options.signature ?? signData(signed, key, "pss");
    const padding =
      options.padSignature && trusted.type === "p256" ? Math.max(0, PADDED_ECDSA_LENGTH - signature.length) : 0;
    entries.push(
      options.publicKeyFormat === "full"
        ? { type: TLV_PUBLIC_KEY, value: publicKeyBytes(key) }
        : { type: TLV_KEY_HASH, value: trusted.hash },
      { type: signatureTlvType(trusted), value: concat(signature, new Uint8Array(padding)) },
    );
  }
  if (options.encryption) {
    const { headerSize, payloadSize } = parseHeader(signed);
    const encrypted = encryptPayload(signed.subarray(headerSize, headerSize + payloadSize), options.encryption);
    signed.set(encrypted.payload, headerSize);
    entries.push({ type: TLV_WRAPPED_KEY, value: encrypted.wrappedKey });
  }
  return concat(signed, encodeArea(TLV_MAGIC, entries));
}

/** Fills the slot, and ends it with a trailer that asks for a trial, or with `confirm` for a permanent update. */
export function padImage(image: Uint8Array, slotSize: number, { confirm = false } = {}): Uint8Array {
  if (image.length + TRAILER_LENGTH > slotSize) {
    throw new Refusal(`an image of ${image.length} bytes and its trailer do not fit a slot of ${slotSize}`);
  }
  const slot = new Uint8Array(slotSize).fill(UNSET);
  slot.set(image);
  slot.set(encodeTrailer({ magic: "good", imageOk: confirm ? SET : UNSET }), slotSize - TRAILER_LENGTH);
  return slot;
}

export function encodeArea(magic: number, entries: readonly TlvEntry[]): Uint8Array {
  const size = entries.reduce((sum, { value }) => sum + 4 + value.length, 4);
  if (entries.length > MAX_TLVS || size > MAX_AREA_SIZE) {
    throw new Refusal(
      `${entries.length} TLVs of ${size} bytes are too much; an area holds ${MAX_TLVS} TLVs and ${MAX_AREA_SIZE} bytes`,
    );
  }
  const pair = (first: number, second: number): Uint8Array => Uint8Array.of(first, first >> 8, second, second >> 8);
  return concat(pair(magic, size), ...entries.flatMap(({ type, value }) => [pair(type, value.length), value]));
}

function checkRange(name: string, value: number, least: number, most: number): void {
  if (!Number.isInteger(value) || value < least || value > most) {
    throw new Refusal(`the ${name} must be from ${least} to ${most}, not ${value}`);
  }
}

/** Not a Buffer, whose `slice` would share its bytes. */
function concat(...parts: Uint8Array[]): Uint8Array {
  return new Uint8Array(Buffer.concat(parts));
}
