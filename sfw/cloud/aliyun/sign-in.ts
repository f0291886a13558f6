import type { AliyunAccess, Encoded } from "../../../common/cloud-access.js";
import { type Kernels, sha256 } from "../../../common/signature.js";
import type { Login } from "../mqtt.js";
import { encodeText, toHex } from "../text.js";

/** The board has no calendar. Aliyun's own SDK sends this value, too. */
const TIMESTAMP = "2524608000000";
const HASH_BLOCK_LENGTH = 64;

/** RFC 2104. */
function hmacSha256(kernels: Kernels, key: Uint8Array, message: Uint8Array): Uint8Array {
  const shortKey = key.length > HASH_BLOCK_LENGTH ? sha256(kernels, key) : key;
  const padded = (value: number): Uint8Array => {
    const block = new Uint8Array(HASH_BLOCK_LENGTH);
    kernels.bytes.fill(block, value);
    kernels.bytes.xor(block.subarray(0, shortKey.length), shortKey);
    return block;
  };
  return sha256(kernels, padded(0x5c), sha256(kernels, padded(0x36), message));
}

/** The secret itself never leaves the device. */
export function loginOf(kernels: Kernels, { productKey, deviceName, deviceSecret }: AliyunAccess<Encoded>): Login {
  const id = `${productKey}.${deviceName}`;
  const signed = `clientId${id}deviceName${deviceName}productKey${productKey}timestamp${TIMESTAMP}`;
  return {
    // Secure mode 2 is TLS.
    clientId: `${id}|securemode=2,signmethod=hmacsha256,timestamp=${TIMESTAMP}|`,
    user: {
      name: `${deviceName}&${productKey}`,
      password: toHex(hmacSha256(kernels, encodeText(deviceSecret), encodeText(signed))).toUpperCase(),
    },
  };
}
