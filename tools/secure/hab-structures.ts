// HAB's big-endian structures: a tag, a length of 16 bits that counts these four bytes, a parameter, and a body.
import { createPublicKey, type KeyObject } from "node:crypto";
import { hex } from "../../hal/binary.js";
import { Refusal } from "../../hal/refusal.js";
import { type Certificate, keyNumbers, keyTypeName, parsing } from "./certificates.js";
import { memoryOf, type ReadMemory, sliceOf } from "./fields.js";
import { MAX_ROOTS, sha256Of } from "./root-of-trust.js";

export const TAG_CSF = 0xd4;
export const TAG_CERTIFICATE = 0xd7;
export const TAG_SIGNATURE = 0xd8;
export const INSTALL_KEY = 0xbe;
export const AUTHENTICATE_DATA = 0xca;

export const PROTOCOL_SRK = 0x03;
export const PROTOCOL_X509 = 0x09;
export const PROTOCOL_CMS = 0xc5;
export const ALGORITHM_SHA256 = 0x17;
export const FLAG_CSF_KEY = 0x02;

/** Places in the ROM's store of public keys. */
export const SRK_SLOT = 0;
export const CSF_KEY_SLOT = 1;
export const IMAGE_KEY_SLOT = 2;

const TAG_PUBLIC_KEY = 0xe1;
const TAG_KEY_HASH = 0xee;
const ALGORITHM_RSA = 0x21;
const ALGORITHM_ECDSA = 0x27;
const FLAG_AUTHORITY = 0x80;
const SRK_TABLE_VERSION = 0x40;
const CURVE_IDS: Readonly<Record<string, number>> = { 256: 0x4b, 384: 0x4d, 521: 0x4e };

export interface Structure {
  readonly tag: number;
  readonly parameter: number;
  readonly body: Buffer;
  /** With the header. */
  readonly bytes: Buffer;
}

export function encodeStructure(tag: number, parameter: number, ...body: Uint8Array[]): Buffer {
  const bytes = Buffer.concat([Uint8Array.of(tag, 0, 0, parameter), ...body]);
  bytes.writeUInt16BE(bytes.length, 1);
  return bytes;
}

export function readStructure(read: ReadMemory, address: number, what: string, expected?: number): Structure {
  const header = read(address, 4, what);
  const [tag, , , parameter] = header;
  const length = header.readUInt16BE(1);
  if (length < 4 || tag !== (expected ?? tag)) throw new Refusal(`damaged: ${what} has a bad header`);
  const bytes = read(address, length, what);
  return { tag, parameter, bytes, body: bytes.subarray(4) };
}

/** The structures that fill another's body. */
export function readChildren({ body }: Structure, what: string): Structure[] {
  const children: Structure[] = [];
  for (let offset = 0; offset < body.length; offset += children[children.length - 1].bytes.length) {
    children.push(readStructure(memoryOf(body, 0), offset, what));
  }
  return children;
}

export function encodeSrkTable(roots: readonly Certificate[]): Buffer {
  const entries = roots.map(({ key, isAuthority }) => {
    const [first, second] = keyNumbers(key);
    const isRsa = key.asymmetricKeyType === "rsa";
    const bits = Number(keyTypeName(key).slice(-3));
    const sizes = Buffer.of(0, 0, 0, isAuthority ? FLAG_AUTHORITY : 0, 0, 0, 0, 0);
    sizes.writeUInt16BE(isRsa ? first.length : CURVE_IDS[bits] << 8, 4);
    sizes.writeUInt16BE(isRsa ? second.length : bits, 6);
    return encodeStructure(TAG_PUBLIC_KEY, isRsa ? ALGORITHM_RSA : ALGORITHM_ECDSA, sizes, first, second);
  });
  return encodeStructure(TAG_CERTIFICATE, SRK_TABLE_VERSION, ...entries);
}

function srkEntries(table: Uint8Array): Structure[] {
  const entries = readChildren(readStructure(memoryOf(table, 0), 0, "the SRK table", TAG_CERTIFICATE), "an SRK");
  if (entries.length > MAX_ROOTS) throw new Refusal(`damaged: the SRK table has more than ${MAX_ROOTS} keys`);
  return entries;
}

/** What the fuses hold. An entry that is not in use may stand in the table as its hash alone. */
export function srkHash(table: Uint8Array): Buffer {
  return sha256Of(...srkEntries(table).map(({ tag, body, bytes }) => (tag === TAG_KEY_HASH ? body : sha256Of(bytes))));
}

export function readSrk(table: Uint8Array, index: number): { key: KeyObject; isAuthority: boolean } {
  const entry = srkEntries(table)[index];
  if (entry?.tag !== TAG_PUBLIC_KEY) throw new Refusal(`damaged: the SRK table has no key ${index + 1}`);
  const { parameter, body } = entry;
  const sizes = sliceOf(body, 0, 8, "an SRK");
  const isRsa = parameter === ALGORITHM_RSA;
  if (!isRsa && parameter !== ALGORITHM_ECDSA) throw new Refusal(`unsupported SRK: algorithm ${hex(parameter)}`);
  const split = 8 + (isRsa ? sizes.readUInt16BE(4) : (body.length - 8) >> 1);
  const [first, second] = [body.subarray(8, split), body.subarray(split)].map((part) => part.toString("base64url"));
  const jwk = isRsa
    ? { kty: "RSA", n: first, e: second }
    : { kty: "EC", crv: `P-${sizes.readUInt16BE(6)}`, x: first, y: second };
  const key = parsing("an SRK", () => createPublicKey({ key: jwk, format: "jwk" }));
  return { key, isAuthority: sizes[3] === FLAG_AUTHORITY };
}
