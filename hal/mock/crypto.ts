import { ctr } from "@noble/ciphers/aes.js";
import { pow } from "@noble/curves/abstract/modular.js";
import { ed25519 } from "@noble/curves/ed25519.js";
import { p256 } from "@noble/curves/nist.js";
import { bytesToNumberBE, concatBytes, numberToBytesBE } from "@noble/curves/utils.js";
import { md5 } from "@noble/hashes/legacy.js";
import { sha256 } from "@noble/hashes/sha2.js";
import type { Crypto } from "../crypto.js";

const UNCOMPRESSED_POINT = 0x04;
const AES_BLOCK = 16;

/** The reference for the board's native kernels. */
export const portableCrypto: Crypto = {
  sha256: () => sha256.create(),
  md5: () => md5.create(),
  rsaPublic(modulus, exponent, signature) {
    if (signature.length !== modulus.length) return undefined;
    const n = bytesToNumberBE(modulus);
    const s = bytesToNumberBE(signature);
    return s < n ? numberToBytesBE(pow(s, BigInt(exponent), n), modulus.length) : undefined;
  },
  verifyP256(point, digest, signature) {
    const key = concatBytes(Uint8Array.of(UNCOMPRESSED_POINT), point);
    return p256.verify(signature, digest, key, { prehash: false, lowS: false });
  },
  verifyEd25519: (key, digest, signature) =>
    signature.length === 64 && ed25519.verify(signature, digest, key, { zip215: false }),
  agreeP256(secret, point, shared) {
    const key = concatBytes(Uint8Array.of(UNCOMPRESSED_POINT), point);
    if (!p256.utils.isValidSecretKey(secret) || !p256.utils.isValidPublicKey(key, false)) return false;
    shared.set(p256.getSharedSecret(secret, key).subarray(1));
    return true;
  },
  aesCtr(key, position, data) {
    const skipped = position % AES_BLOCK;
    const counter = numberToBytesBE((position - skipped) / AES_BLOCK, AES_BLOCK);
    data.set(
      ctr(key, counter)
        .encrypt(concatBytes(new Uint8Array(skipped), data))
        .subarray(skipped),
    );
  },
};
