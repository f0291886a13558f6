// The kernels of engine/kernels, as xsboot-natives.c binds them to the SDK's engine.
import type { ByteOps } from "../../hal/bytes.js";
import type { Crypto } from "../../hal/crypto.js";
import { nativeCrypto } from "../../hal/native-crypto.js";

export const nativeBytes: ByteOps = Object.freeze({
  equal: native("xsboot_equal"),
  fill: native("xsboot_fill"),
  isFilled: native("xsboot_isFilled"),
  xor: native("xsboot_xor"),
  crc32: native("xsboot_crc32"),
  crc16Xmodem: native("xsboot_crc16Xmodem"),
});

const kernels = Object.freeze({
  startSha256: native("xsboot_startSha256"),
  updateSha256: native("xsboot_updateSha256"),
  finishSha256: native("xsboot_finishSha256"),
  rsaPublic: native("xsboot_rsaPublic"),
  verifyP256: native("xsboot_verifyP256"),
});

export function openCrypto(): Crypto {
  return nativeCrypto({ kernels });
}
