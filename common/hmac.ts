import { type Kernels, sha256 } from "./signature.js";

const HASH_BLOCK_LENGTH = 64;

/** RFC 2104. */
export function hmacSha256(kernels: Kernels, key: Uint8Array, ...message: Uint8Array[]): Uint8Array {
  const shortKey = key.length > HASH_BLOCK_LENGTH ? sha256(kernels, key) : key;
  const padded = (value: number): Uint8Array => {
    const block = new Uint8Array(HASH_BLOCK_LENGTH);
    kernels.bytes.fill(block, value);
    kernels.bytes.xor(block.subarray(0, shortKey.length), shortKey);
    return block;
  };
  return sha256(kernels, padded(0x5c), sha256(kernels, padded(0x36), ...message));
}
