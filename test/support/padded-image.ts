import { parseVersion, signImage } from "../../tools/image/sign.js";
import { randomBytes } from "./rig.js";

/** Room for the header and the TLVs. */
const OVERHEAD = 0x400 + 0x200;

/** The SFW of an `armFirmware`, filled up to an image of about `size` bytes with noise that depends on the version. */
export function paddedImage({ files, key }, version, size = 512 * 1024) {
  const parsed = parseVersion(version);
  const payload = randomBytes(size - OVERHEAD, parsed.major * 1000 + parsed.minor);
  payload.set(files["sfw.bin"]);
  return signImage(payload, { key, version: parsed });
}
