// Version 1 of the certificate block, which Master Boot Images and SB2.1 files share. Little-endian:
//   "cert", version 1.0, 32, flags, build number, signed length, count, length of the table
//   the table: each certificate after its length, from the root down; then the hashes of four root keys
import type { KeyObject } from "node:crypto";
import { Refusal } from "../../hal/refusal.js";
import { signData } from "../image/signer.js";
import { type Certificate, checkIssuer, isSignatureOf, keyNumbers, parseCertificate } from "./certificates.js";
import type { Signer } from "./cms.js";
import { littleWords, padded, readLittleWords, sliceOf } from "./fields.js";
import { type Anchor, checkRoot, MAX_ROOTS, sha256Of } from "./root-of-trust.js";

const MAGIC = 0x74726563;
const VERSION = 1;
const HEADER_LENGTH = 32;
const HASH_LENGTH = 32;
const MAX_CHAIN = 8;
const MAX_CERTIFICATE_LENGTH = 0x2000;
/** NXP's SBL asks the ROM for no lower one. */
export const BUILD_NUMBER = 1;

export interface CertificateBlock {
  readonly buildNumber: number;
  /** From the start of the file. */
  readonly signedLength: number;
  readonly chain: readonly Certificate[];
  /** The RKTH. */
  readonly rootHash: Buffer;
  /** Of the chain's root in the table of hashes, or -1. */
  readonly rootIndex: number;
  readonly length: number;
  readonly signatureLength: number;
}

const keyHash = ({ key }: Certificate): Buffer => sha256Of(...keyNumbers(key));

/** Its SHA-256 is the RKTH. */
export function rootKeyTable(roots: readonly Certificate[]): Buffer {
  return padded(Buffer.concat(roots.map(keyHash)), MAX_ROOTS * HASH_LENGTH);
}

export function signatureLengthOf(key: KeyObject): number {
  return Math.ceil((key.asymmetricKeyDetails?.modulusLength ?? 0) / 8);
}

/** The block goes at `offset`, and what is signed ends with it. */
export function encodeCertificateBlock({ roots, rootIndex, image }: Signer, offset: number, alignment: number): Buffer {
  const root = roots[rootIndex];
  const chain = root.isAuthority ? [root, image.certificate] : [root];
  const table = Buffer.concat(chain.map(({ der }) => padded(der, 4)).flatMap((der) => [littleWords(der.length), der]));
  const header = littleWords(MAGIC, VERSION, HEADER_LENGTH, 0, BUILD_NUMBER, 0, chain.length, table.length);
  const block = padded(Buffer.concat([header, table, rootKeyTable(roots)]), alignment);
  block.writeUInt32LE(offset + block.length, 20);
  return block;
}

export function withSignature(signed: Uint8Array, { image }: Signer): Buffer {
  return Buffer.concat([signed, signData(signed, image.key, "pkcs1")]);
}

export function parseCertificateBlock(file: Uint8Array, offset: number): CertificateBlock {
  const header = readLittleWords(sliceOf(file, offset, HEADER_LENGTH, "the certificate block"));
  const [magic, version, headerLength, , buildNumber, signedLength, count, tableLength] = header;
  if (magic !== MAGIC || headerLength !== HEADER_LENGTH) throw new Refusal("damaged: it has no certificate block");
  if (version !== VERSION) throw new Refusal("unsupported: its certificate block is not of version 1.0");
  if (count < 1 || count > MAX_CHAIN) throw new Refusal(`damaged: a chain has from 1 to ${MAX_CHAIN} certificates`);
  const table = sliceOf(file, offset + HEADER_LENGTH, tableLength, "the table of certificates");
  const chain: Certificate[] = [];
  for (let at = 0; chain.length < count; ) {
    const length = sliceOf(table, at, 4, "a certificate").readUInt32LE();
    if (length > MAX_CERTIFICATE_LENGTH) throw new Refusal(`damaged: a certificate has ${length} bytes`);
    chain.push(parseCertificate(sliceOf(table, at + 4, length, "a certificate")));
    at += 4 + length;
  }
  if (chain.some(({ key }) => key.asymmetricKeyType !== "rsa")) throw new Refusal("unsupported key: it is not RSA");
  const hashes = sliceOf(file, offset + HEADER_LENGTH + tableLength, MAX_ROOTS * HASH_LENGTH, "the root key table");
  const roots = Array.from({ length: MAX_ROOTS }, (_, index) => sliceOf(hashes, index * HASH_LENGTH, HASH_LENGTH, ""));
  return {
    buildNumber,
    signedLength,
    chain,
    rootHash: sha256Of(hashes),
    rootIndex: roots.findIndex((hash) => hash.equals(keyHash(chain[0]))),
    length: HEADER_LENGTH + tableLength + hashes.length,
    signatureLength: signatureLengthOf(chain[count - 1].key),
  };
}

/** Checks the chain, and the signature that follows the first `signedLength` bytes of the file. */
export function checkSigned(file: Uint8Array, signedLength: number, block: CertificateBlock, anchor: Anchor): void {
  const { chain, rootHash, rootIndex, signatureLength } = block;
  if (rootIndex < 0) throw new Refusal("untrusted root: the first certificate's key is not in the root key table");
  checkRoot(anchor, rootHash, rootIndex);
  for (const [index, certificate] of chain.entries()) {
    if (certificate.isAuthority !== index < chain.length - 1) {
      throw new Refusal(`bad certificate: all but the last must be CAs, and ${certificate.name} breaks that rule`);
    }
    checkIssuer(certificate, chain[Math.max(index - 1, 0)].key);
  }
  const signature = sliceOf(file, signedLength, signatureLength, "the signature");
  if (!isSignatureOf(chain[chain.length - 1].key, file.subarray(0, signedLength), signature)) {
    throw new Refusal("bad signature: the data changed after it was signed");
  }
}
