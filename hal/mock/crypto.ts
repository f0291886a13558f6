import { pow } from "@noble/curves/abstract/modular.js";
import { p256 } from "@noble/curves/nist.js";
import { bytesToNumberBE, concatBytes, numberToBytesBE } from "@noble/curves/utils.js";
import { md5 } from "@noble/hashes/legacy.js";
import { sha256 } from "@noble/hashes/sha2.js";
import type { Crypto } from "../crypto.js";

const UNCOMPRESSED_POINT = 0x04;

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
};
