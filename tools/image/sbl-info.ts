import { type BuildInfo, INFO_OFFSET, readInfo } from "../../common/info-block.js";
import { viewOf } from "../../hal/binary.js";

/** Where the boot ROMs start a program. */
const VECTOR_OFFSETS = [0, 0x1000, 0x2000];
/** Room for 32 of the longest keys. */
const MAX_INFO_LENGTH = 0x4000;
const LENGTH_OFFSET = 8;
/** Enough of a flash for `findSblInfo`. */
export const SBL_START_LENGTH = 0x8000;

/** What the SBL at the start of `flash` was built with. Undefined for another bootloader, or an encrypted one. */
export function findSblInfo(flash: Uint8Array): BuildInfo | undefined {
  const bus = {
    read32: (address: number): number => viewOf(flash).getUint32(address, true),
    readBlock: (address: number, into: Uint8Array): void => into.set(flash.subarray(address, address + into.length)),
  };
  for (const address of VECTOR_OFFSETS.map((offset) => offset + INFO_OFFSET)) {
    try {
      const info = bus.read32(address + LENGTH_OFFSET) <= MAX_INFO_LENGTH ? readInfo(bus, address) : undefined;
      // An SFW has such a block too, and names no engine in it.
      if (info?.mode && info.engine !== "none") return info;
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
    }
  }
  return undefined;
}
