export interface Sha256 {
  update(data: Uint8Array): void;
  /** The 32-byte digest. The object is spent afterwards. */
  digest(): Uint8Array;
}

/** Numbers are big-endian, but for Ed25519. Nothing here takes constant time. */
export interface Crypto {
  sha256(): Sha256;
  /** With a 16-byte digest. Only Aliyun needs it, and no trust rests on it. */
  md5?(): Sha256;
  /**
   * RSAVP1 of RFC 8017: signature ^ exponent mod modulus, as long as the modulus (256 or 384 bytes, odd, top bit set).
   * Undefined if the signature has another length or is not below the modulus. The exponent fits 32 bits.
   */
  rsaPublic(modulus: Uint8Array, exponent: number, signature: Uint8Array): Uint8Array | undefined;
  /** ECDSA. `point` is x and y, `signature` is r and s, 32 bytes each. A high s is valid. */
  verifyP256(point: Uint8Array, digest: Uint8Array, signature: Uint8Array): boolean;
  /** The message is `digest`. Only in a build that trusts such a key. */
  verifyEd25519?(key: Uint8Array, digest: Uint8Array, signature: Uint8Array): boolean;
  /** ECDH. It stores the shared x, unless the secret or the point is invalid. Only in a build that decrypts images. */
  agreeP256?(secret: Uint8Array, point: Uint8Array, shared: Uint8Array): boolean;
  /** In place, on bytes that lie at `position` of a stream whose counter starts at 0. It goes with `agreeP256`. */
  aesCtr?(key: Uint8Array, position: number, data: Uint8Array): void;
  /** One block of AES-128, in place. Only in an SBL that loads key contexts. */
  aesDecrypt?(key: Uint8Array, block: Uint8Array): void;
}
