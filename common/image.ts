// MCUboot's image format: header, payload, protected TLVs (signed), TLVs (not signed).
import { viewOf } from "../hal/binary.js";
import { type ByteSource, readBytes } from "../hal/byte-source.js";
import { Refusal } from "../hal/refusal.js";
import { decodeVersion, type Version } from "./version.js";

export const IMAGE_MAGIC = 0x96f3b83d;
export const HEADER_LENGTH = 32;
/** Where in the header the key context of encrypted XIP travels. */
export const KEY_CONTEXT_OFFSET = 0x100;
export const TLV_MAGIC = 0x6907;
export const PROTECTED_TLV_MAGIC = 0x6908;
/** The most entries in each TLV area. */
export const MAX_TLVS = 32;

export const TLV_KEY_HASH = 0x01;
export const TLV_PUBLIC_KEY = 0x02;
export const TLV_SHA256 = 0x10;
export const TLV_RSA2048 = 0x20;
export const TLV_ECDSA = 0x22;
export const TLV_RSA3072 = 0x23;
export const TLV_ED25519 = 0x24;
export const TLV_WRAPPED_KEY = 0x32;
export const TLV_DEPENDENCY = 0x40;
export const TLV_SECURITY_COUNTER = 0x50;
export const TLV_VID = 0x74;
export const TLV_CID = 0x75;

export const FLAG_AES128 = 0x04;
export const FLAG_AES256 = 0x08;
export const FLAGS_ENCRYPTED = 0x0c;
/** MCUboot's "not bootable". */
export const FLAG_PACKAGE = 0x10;
export const FLAG_ROM_FIXED = 0x100;

export interface ImageHeader {
  readonly loadAddress: number;
  readonly headerSize: number;
  readonly protectedSize: number;
  readonly payloadSize: number;
  readonly flags: number;
  readonly version: Version;
}

export interface Tlv {
  readonly type: number;
  /** Of the value, from the start of the image. */
  readonly offset: number;
  readonly length: number;
  readonly isProtected: boolean;
}

/** What an image says of itself. None of it is to be trusted before it is verified. */
export interface Image extends ImageHeader {
  /** The bytes that the hash covers. */
  readonly signedSize: number;
  /** Without any padding or trailer. */
  readonly size: number;
  readonly tlvs: readonly Tlv[];
  readonly digest: Uint8Array;
  /** 0 if it has none. */
  readonly securityCounter: number;
  /** From the start of the payload to the program, where the boot ROM's own header comes first. */
  readonly entryOffset?: number;
  /** Nothing signs the header, so the version and the security counter are given as 0. */
  readonly isHeaderUnsigned?: boolean;
}

export function parseHeader(bytes: Uint8Array): ImageHeader {
  const view = viewOf(bytes);
  const magic = view.getUint32(0, true);
  if (magic === 0xffffffff) throw new Refusal("no image: the header is erased");
  if (magic !== IMAGE_MAGIC) throw new Refusal("not a signed image: it has no MCUboot header; run xsboot sign on it");
  const headerSize = view.getUint16(8, true);
  if (headerSize < HEADER_LENGTH) throw new Refusal(`damaged image: a header size of ${headerSize} is too small`);
  return {
    loadAddress: view.getUint32(4, true),
    headerSize,
    protectedSize: view.getUint16(10, true),
    payloadSize: view.getUint32(12, true),
    flags: view.getUint32(16, true),
    version: decodeVersion(bytes.subarray(20)),
  };
}

/** Reads the header and the TLV lists, but not the payload. `capacity` is the most that the image may measure. */
export function parseImage(source: ByteSource, capacity = Infinity): Image {
  const need = (size: number): void => {
    if (size > capacity) throw new Refusal(`image too large: it needs ${size} bytes and the slot holds ${capacity}`);
    if (size > source.size) throw new Refusal(`truncated image: it needs ${size} bytes and has ${source.size}`);
  };
  need(HEADER_LENGTH);
  const header = parseHeader(readBytes(source, 0, HEADER_LENGTH));
  const payloadEnd = header.headerSize + header.payloadSize;
  const signedSize = payloadEnd + header.protectedSize;

  const tlvs: Tlv[] = [];
  const pair = new Uint8Array(4);
  const readPair = (offset: number): [number, number] => {
    need(offset + 4);
    source.read(offset, pair);
    return [pair[0] | (pair[1] << 8), pair[2] | (pair[3] << 8)];
  };
  const readArea = (start: number, isProtected: boolean): number => {
    const [magic, areaSize] = readPair(start);
    if (magic !== (isProtected ? PROTECTED_TLV_MAGIC : TLV_MAGIC)) {
      throw new Refusal("damaged or truncated image: no TLV area follows the payload");
    }
    const end = start + areaSize;
    need(end);
    let offset = start + 4;
    for (let count = 0; offset + 4 <= end; count++) {
      if (count === MAX_TLVS) throw new Refusal(`damaged image: more than ${MAX_TLVS} TLVs in one area`);
      const [type, length] = readPair(offset);
      tlvs.push({ type, offset: offset + 4, length, isProtected });
      offset += 4 + length;
    }
    if (offset !== end) throw new Refusal("damaged or truncated image: its TLVs do not fill their area");
    return end;
  };
  if (header.protectedSize > 0 && readArea(payloadEnd, true) !== signedSize) {
    throw new Refusal("damaged image: the header and the protected TLVs disagree on their size");
  }
  const size = readArea(signedSize, false);

  const hash = tlvs.find((tlv) => tlv.type === TLV_SHA256 && !tlv.isProtected);
  if (hash?.length !== 32) throw new Refusal("unsupported image: it has no SHA-256 hash");
  // Anyone can append an unprotected counter, so only a protected one counts.
  const counter = tlvs.find((tlv) => tlv.type === TLV_SECURITY_COUNTER && tlv.isProtected);
  if (counter && counter.length !== 4) throw new Refusal("damaged image: its security counter is not 4 bytes long");
  return {
    ...header,
    signedSize,
    size,
    tlvs,
    digest: readBytes(source, hash.offset, 32),
    securityCounter: counter ? viewOf(readBytes(source, counter.offset, 4)).getUint32(0, true) : 0,
  };
}
