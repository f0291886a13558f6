import type { AliyunAccess, Encoded } from "../../../common/cloud-access.js";
import { hmacSha256 } from "../../../common/hmac.js";
import type { Kernels } from "../../../common/signature.js";
import type { Login } from "../mqtt.js";
import { encodeText, toHex } from "../text.js";

/** The board has no calendar. Aliyun's own SDK sends this value, too. */
const TIMESTAMP = "2524608000000";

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
