import type { Hal } from "../hal/hal.js";
import { TLV_ECDSA, TLV_ED25519, TLV_RSA2048, TLV_RSA3072 } from "./image.js";

/** `hash` is the SHA-256 of the key as imgtool encodes it: PKCS#1 for RSA, else SubjectPublicKeyInfo. */
export type TrustedKey = { readonly isRevoked?: boolean } & (
  | { readonly type: "rsa"; readonly hash: Uint8Array; readonly modulus: Uint8Array; readonly exponent: number }
  | { readonly type: "p256"; readonly hash: Uint8Array /** x, then y */; readonly point: Uint8Array }
  | { readonly type: "ed25519"; readonly hash: Uint8Array; readonly point: Uint8Array }
);

export type Kernels = Pick<Hal, "crypto" | "bytes" | "hashEngine">;

const HASH_LENGTH = 32;
const SALT_LENGTH = 32;

export function sha256({ crypto }: Kernels, ...parts: Uint8Array[]): Uint8Array {
  const hash = crypto.sha256();
  for (let index = 0; index < parts.length; index++) hash.update(parts[index]);
  return hash.digest();
}

export function signatureTlvType(key: TrustedKey): number {
  if (key.type !== "rsa") return key.type === "p256" ? TLV_ECDSA : TLV_ED25519;
  return key.modulus.length === 256 ? TLV_RSA2048 : TLV_RSA3072;
}

export function verifySignature(kernels: Kernels, key: TrustedKey, digest: Uint8Array, signature: Uint8Array): boolean {
  if (key.type === "rsa") {
    const encoded = kernels.crypto.rsaPublic(key.modulus, key.exponent, signature);
    return encoded !== undefined && isPssEncoding(kernels, encoded, digest);
  }
  if (key.type === "ed25519") return kernels.crypto.verifyEd25519?.(key.point, digest, signature) === true;
  const rs = decodeEcdsaSignature(kernels, signature);
  return rs !== undefined && kernels.crypto.verifyP256(key.point, digest, rs);
}

/** EMSA-PSS-VERIFY (RFC 8017, 9.1.2), for a modulus of whole bytes. It unmasks `encoded` in place. */
function isPssEncoding(kernels: Kernels, encoded: Uint8Array, digest: Uint8Array): boolean {
  const dbLength = encoded.length - HASH_LENGTH - 1;
  if (encoded[encoded.length - 1] !== 0xbc || encoded[0] >= 0x80) return false;
  const h = encoded.subarray(dbLength, dbLength + HASH_LENGTH);
  // MGF1: the hashes of h and a counter.
  const seed = new Uint8Array(HASH_LENGTH + 4);
  const mask = new Uint8Array(encoded.length);
  seed.set(h);
  for (let offset = 0; offset < dbLength; offset += HASH_LENGTH) {
    mask.set(sha256(kernels, seed), offset);
    seed[HASH_LENGTH + 3]++;
  }
  kernels.bytes.xor(encoded.subarray(0, dbLength), mask);
  encoded[0] &= 0x7f;
  const saltOffset = dbLength - SALT_LENGTH;
  return (
    kernels.bytes.isFilled(encoded.subarray(0, saltOffset - 1), 0) &&
    encoded[saltOffset - 1] === 1 &&
    kernels.bytes.equal(h, sha256(kernels, new Uint8Array(8), digest, encoded.subarray(saltOffset, dbLength)))
  );
}

/** Strict DER to r and s. Zeros may follow, because older imgtools pad the signature to 72 bytes. */
function decodeEcdsaSignature({ bytes }: Kernels, der: Uint8Array): Uint8Array | undefined {
  const end = 2 + der[1];
  if (der[0] !== 0x30 || !(end <= der.length) || !bytes.isFilled(der.subarray(end), 0)) return undefined;
  const rs = new Uint8Array(64);
  let offset = 2;
  for (const fieldEnd of [32, 64]) {
    let start = offset + 2;
    const next = start + der[offset + 1];
    if (der[offset] !== 0x02 || !(next > start && next <= end) || der[start] >= 0x80) return undefined;
    if (der[start] === 0 && der[start + 1] >= 0x80 && next - start > 1) start++;
    else if (der[start] === 0) return undefined;
    if (next - start > 32) return undefined;
    rs.set(der.subarray(start, next), fieldEnd - (next - start));
    offset = next;
  }
  return offset === end ? rs : undefined;
}
