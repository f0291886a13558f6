// MCUboot's encrypted images. The payload is in AES-CTR, and the hash is of the plaintext. ECIES-P256 wraps the key:
//   0 a one-time public key, uncompressed   65 HMAC-SHA256 of what follows   97 the AES key, itself in AES-CTR
import { encodeText } from "../../common/ascii.js";
import { hmacSha256 } from "../../common/hmac.js";
import { FLAG_AES256, type Image, TLV_WRAPPED_KEY } from "../../common/image.js";
import type { Kernels } from "../../common/signature.js";
import { type ByteSource, readBytes } from "../../hal/byte-source.js";
import { Refusal } from "../../hal/refusal.js";

export const KEY_DERIVATION_INFO = "MCUBoot_ECIES_v1";
const UNCOMPRESSED_POINT = 4;
const MAC_OFFSET = 65;
const KEY_OFFSET = 97;
const SECRET_LENGTH = 32;

/** `file` with its payload in the clear. `secret` is the device's private key. */
export function decrypted(kernels: Kernels, file: ByteSource, image: Image, secret: Uint8Array): ByteSource {
  const key = unwrapKey(kernels, file, image, secret);
  const { headerSize, payloadSize } = image;
  return {
    size: file.size,
    read(offset, into) {
      file.read(offset, into);
      const start = Math.max(offset, headerSize);
      const end = Math.min(offset + into.length, headerSize + payloadSize);
      if (start < end) kernels.crypto.aesCtr?.(key, start - headerSize, into.subarray(start - offset, end - offset));
    },
  };
}

function unwrapKey(kernels: Kernels, file: ByteSource, { flags, tlvs }: Image, secret: Uint8Array): Uint8Array {
  const { crypto, bytes } = kernels;
  const keyLength = flags & FLAG_AES256 ? 32 : 16;
  const tlv = tlvs.find(({ type }) => type === TLV_WRAPPED_KEY);
  if (tlv?.length !== KEY_OFFSET + keyLength) {
    throw new Refusal("unsupported encryption: the key is not wrapped by ECIES-P256; encrypt for a P-256 key");
  }
  const value = readBytes(file, tlv.offset, tlv.length);
  const shared = new Uint8Array(SECRET_LENGTH);
  const isOnCurve =
    value[0] === UNCOMPRESSED_POINT &&
    secret.length === SECRET_LENGTH &&
    crypto.agreeP256?.(secret, value.subarray(1, MAC_OFFSET), shared);
  const derived = deriveKeys(kernels, shared);
  const key = value.subarray(KEY_OFFSET);
  // The difference is hashed, so that the time of the comparison says nothing of the right MAC.
  const mac = hmacSha256(kernels, derived.subarray(keyLength, keyLength + SECRET_LENGTH), key);
  const blind = (code: Uint8Array): Uint8Array => hmacSha256(kernels, shared, code);
  if (!isOnCurve || !bytes.equal(blind(mac), blind(value.subarray(MAC_OFFSET, KEY_OFFSET)))) {
    throw new Refusal("wrong device key: the update was encrypted for another, or is damaged");
  }
  crypto.aesCtr?.(derived.subarray(0, keyLength), 0, key);
  return key;
}

/** The first two blocks of HKDF (RFC 5869), with no salt. */
function deriveKeys(kernels: Kernels, shared: Uint8Array): Uint8Array {
  const key = hmacSha256(kernels, new Uint8Array(), shared);
  const info = encodeText(KEY_DERIVATION_INFO);
  const blocks = new Uint8Array(2 * SECRET_LENGTH);
  const first = hmacSha256(kernels, key, info, Uint8Array.of(1));
  blocks.set(first);
  blocks.set(hmacSha256(kernels, key, first, info, Uint8Array.of(2)), SECRET_LENGTH);
  return blocks;
}
