// Images that stand for releases on the desktop, where no payload is run. ECMAScript alone.

import { IMAGE_MAGIC, TLV_ECDSA, TLV_KEY_HASH, TLV_MAGIC, TLV_SHA256 } from "../../common/image.js";
import { type Kernels, sha256, type TrustedKey } from "../../common/signature.js";
import { viewOf } from "../../hal/binary.js";

const HEADER_SIZE = 0x400;
const PAYLOAD_SIZE = 0x4000;

/** A P-256 key that lasts for one run. */
export interface Signer {
  readonly key: TrustedKey;
  /** In DER. */
  sign(digest: Uint8Array): Uint8Array;
}

/** A signed image of version 1.`minor`. */
export function standInImage(kernels: Kernels, signer: Signer, minor: number): Uint8Array {
  const signed = new Uint8Array(HEADER_SIZE + PAYLOAD_SIZE).fill(minor, HEADER_SIZE);
  const header = viewOf(signed);
  header.setUint32(0, IMAGE_MAGIC, true);
  header.setUint16(8, HEADER_SIZE, true);
  header.setUint32(12, PAYLOAD_SIZE, true);
  signed.set([1, minor], 20);

  const digest = sha256(kernels, signed);
  const entry = (type: number, value: Uint8Array): number[] => [type, 0, value.length, 0, ...value];
  const entries = [
    ...entry(TLV_SHA256, digest),
    ...entry(TLV_KEY_HASH, signer.key.hash),
    ...entry(TLV_ECDSA, signer.sign(digest)),
  ];
  const image = new Uint8Array(signed.length + 4 + entries.length);
  image.set(signed);
  image.set([TLV_MAGIC & 0xff, TLV_MAGIC >> 8, 4 + entries.length, 0, ...entries], signed.length);
  return image;
}
