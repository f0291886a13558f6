// Whether a program can start at all, as far as its first bytes tell.
import { checkLinkAddress, resetVectorOf } from "../../common/image-target.js";
import { DESCRIPTOR_LENGTH, parseDescriptor } from "../../common/payload.js";
import { startsWithIvt } from "../../common/rom/formats.js";
import { hex } from "../../hal/binary.js";
import { bufferSource } from "../../hal/byte-source.js";
import { messageOf } from "../../hal/refusal.js";
import { findSblInfo } from "./sbl-info.js";

/** Where the boot ROMs look for the flash's configuration block. */
const CONFIG_OFFSETS = [0, 0x400];
/** No slot starts this near the start of a flash, which is aligned to at least `FLASH_ALIGNMENT`. */
const BOOT_AREA_SIZE = 0x4000;
const FLASH_ALIGNMENT = 0x1000000;

/** Why `payload` plainly cannot start behind a header. `address` is where it will be put, if that is known. */
export function whyCannotStart(payload: Uint8Array, address?: number): string | undefined {
  if (payload.length < DESCRIPTOR_LENGTH) return undefined;
  const start = payload.subarray(0, DESCRIPTOR_LENGTH);
  try {
    if (parseDescriptor(start) || startsWithIvt(bufferSource(payload))) return undefined;
    if (findSblInfo(payload)) return "it is SBL, which no update replaces; sign sfw.bin";
    if (CONFIG_OFFSETS.some((at) => Buffer.from(payload.subarray(at, at + 4)).toString("latin1") === "FCFB")) {
      return "it has a boot header, so it is made for the start of the flash; build it for slot 1, without one";
    }
    if (address !== undefined) checkLinkAddress(start, address, payload.length);
  } catch (error) {
    return messageOf(error);
  }
  const reset = resetVectorOf(start);
  if (reset !== undefined && reset % FLASH_ALIGNMENT < BOOT_AREA_SIZE) {
    return `it starts at ${hex(reset)}, so it is linked for the start of the flash; link it for slot 1`;
  }
  return undefined;
}
