// What only Aliyun's protocol needs.
import { Digest } from "crypt";
import type { Hal } from "../../hal.js";

const crc16: (data: Uint8Array) => number = native("xsboot_crc16");

function md5() {
  const digest = new Digest("MD5");
  return { update: (data: Uint8Array) => digest.write(data), digest: () => new Uint8Array(digest.close()) };
}

export function withCloudDigests(hal: Hal): Hal {
  return { ...hal, crypto: { ...hal.crypto, md5 }, bytes: { ...hal.bytes, crc16 } };
}
