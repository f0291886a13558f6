import { type ByteSource, readBytes } from "../hal/byte-source.js";
import { Refusal } from "../hal/refusal.js";
import type { Task } from "../hal/task.js";
import type { Device } from "./device.js";
import { type Image, TLV_ECDSA, TLV_ED25519, TLV_KEY_HASH, TLV_PUBLIC_KEY, TLV_RSA2048, TLV_RSA3072 } from "./image.js";
import { type Kernels, sha256, signatureTlvType, type TrustedKey, verifySignature } from "./signature.js";

/** Longer than any supported key or signature. It bounds what a TLV can make us allocate. */
export const MAX_VALUE_LENGTH = 512;

/** This copy is not what was signed. Another copy of the same image may be sound. */
export class HashMismatch extends Refusal {}

/** Throws a Refusal unless the image has the digest that it claims. It streams through `buffer`. */
export function* verifyHash(kernels: Kernels, source: ByteSource, image: Image, buffer: Uint8Array): Task {
  const { signedSize } = image;
  // Only software condemns an image, so no fault of the engine can leave a device without one.
  HASH_ENGINE: if (kernels.hashEngine) {
    const digest = yield* kernels.hashEngine.digest(source, signedSize, buffer);
    if (digest && kernels.bytes.equal(digest, image.digest)) return;
  }
  const hash = kernels.crypto.sha256();
  const step = buffer.length;
  for (let offset = 0; offset < signedSize; offset += step) {
    const chunk = signedSize - offset < step ? buffer.subarray(0, signedSize - offset) : buffer;
    source.read(offset, chunk);
    hash.update(chunk);
    yield;
  }
  if (!kernels.bytes.equal(hash.digest(), image.digest)) {
    throw new HashMismatch("hash mismatch: the image was damaged or changed after it was signed");
  }
}

/** Throws a Refusal unless the device trusts whoever signed the digest that the image claims. */
export function* verifySigner({ hal, keys, authority }: Device, source: ByteSource, image: Image): Task {
  if (!authority) yield* verifySignatures(hal, keys, source, image);
  const objection = authority?.objectTo(source, image);
  if (objection !== undefined) throw new Refusal(objection);
}

export function isSignature(type: number): boolean {
  return type === TLV_RSA2048 || type === TLV_RSA3072 || type === TLV_ECDSA || type === TLV_ED25519;
}

/** Throws a Refusal unless one of `keys` signed the digest that the image claims. Returns that key. */
export function* verifySignatures(
  kernels: Kernels,
  keys: readonly TrustedKey[],
  source: ByteSource,
  image: Image,
): Task<TrustedKey> {
  let problem = "unsigned image: it has no RSA, P-256 or Ed25519 signature; sign it with a key that the device trusts";
  let key: TrustedKey | undefined;
  // Each signature follows the TLV that names its key. An image may carry several such pairs.
  for (const { type, offset, length } of image.tlvs) {
    if (length > MAX_VALUE_LENGTH) continue;
    if (type === TLV_KEY_HASH || type === TLV_PUBLIC_KEY) {
      const value = readBytes(source, offset, length);
      const keyHash = type === TLV_KEY_HASH ? value : sha256(kernels, value);
      key = keys.find((candidate) => kernels.bytes.equal(candidate.hash, keyHash));
    } else if (isSignature(type)) {
      REVOCATION: if (key?.isRevoked) {
        problem =
          "revoked key: the device no longer trusts the key that signed the image, or the image itself revokes it";
        continue;
      }
      const signature = readBytes(source, offset, length);
      if (key && type === signatureTlvType(key) && verifySignature(kernels, key, image.digest, signature)) return key;
      problem = key
        ? "bad signature: it does not match the image"
        : "untrusted signature: the image was signed with another key";
      key = undefined;
      yield;
    }
  }
  throw new Refusal(problem);
}
