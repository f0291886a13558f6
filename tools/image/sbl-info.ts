import { type BuildInfo, INFO_MAGIC, INFO_OFFSET, readInfo } from "../../common/info-block.js";
import { viewOf } from "../../hal/binary.js";

/** After each of the vector tables at which a boot ROM starts a program. */
export const INFO_PLACES = [0, 0x1000, 0x2000].map((offset) => offset + INFO_OFFSET);
/** Enough of a flash for `findSblInfo`. */
export const SBL_START_LENGTH = 0x8000;
/** Room for 32 of the longest keys. */
const MAX_INFO_LENGTH = 0x4000;

/** The length of the info block that `bytes` start with. Undefined if they start none. */
export function infoLengthIn(bytes: Uint8Array): number | undefined {
  if (bytes.length < 12 || viewOf(bytes).getUint32(0, true) !== INFO_MAGIC) return undefined;
  const length = viewOf(bytes).getUint32(8, true);
  return length <= MAX_INFO_LENGTH ? length : undefined;
}

/** What the SBL at the start of `flash` was built with. Undefined for another bootloader, or an encrypted one. */
export function findSblInfo(flash: Uint8Array): BuildInfo | undefined {
  const memory = {
    read32: (address: number): number => viewOf(flash).getUint32(address, true),
    readBlock: (address: number, into: Uint8Array): void => into.set(flash.subarray(address, address + into.length)),
  };
  for (const place of INFO_PLACES) {
    try {
      const info = infoLengthIn(flash.subarray(place)) ? readInfo(memory, place) : undefined;
      // An SFW has such a block too, and names no engine in it.
      if (info?.mode && info.engine !== "none") return info;
    } catch (error) {
      // An entry runs past the block's end.
      if (!(error instanceof RangeError)) throw error;
    }
  }
  return undefined;
}
