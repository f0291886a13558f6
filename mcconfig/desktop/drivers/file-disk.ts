import type { File } from "embedded:storage/files";
import type { BlockDevice } from "../../../hal/drive.js";

const BLOCK_SIZE = 512;

/** A disk image in an ECMA-419 file. */
export function fileDisk(file: File): BlockDevice {
  return {
    blockSize: BLOCK_SIZE,
    blockCount: Math.floor(file.status().size / BLOCK_SIZE),
    read(firstBlock, into) {
      if (file.read(into, firstBlock * BLOCK_SIZE) !== into.length) throw new Error("the disk image ends early");
    },
  };
}
