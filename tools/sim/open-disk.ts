import { statSync } from "node:fs";
import { basename } from "node:path";
import { IMAGE_MAGIC } from "../../common/image.js";
import { viewOf } from "../../hal/binary.js";
import type { ByteSource } from "../../hal/byte-source.js";
import { readBytes } from "../../hal/byte-source.js";
import type { BlockDevice } from "../../hal/drive.js";
import { causeOf } from "../../hal/node/cause.js";
import { fileSource } from "../../hal/node/disk-file.js";
import { folderVolume, UPDATE_NAME } from "../../hal/node/disk-folder.js";
import { sectorSizeOf } from "../../hal/node/disk-sector-size.js";
import { Refusal } from "../../hal/refusal.js";

/** A disk image, or a folder that stands for one. Either is read on demand and never written. */
export function openDisk(path: string): BlockDevice {
  try {
    const stats = statSync(path);
    if (stats.isDirectory()) return blockDevice(folderVolume(path), 512);
    if (!stats.isFile()) throw new Error("it is neither a file nor a folder");
    const image = fileSource(path, stats.size);
    const isFirmware = image.size >= 4 && viewOf(readBytes(image, 0, 4)).getUint32(0, true) === IMAGE_MAGIC;
    if (isFirmware || basename(path).toLowerCase() === UPDATE_NAME) throw new Error("it is a firmware image");
    return blockDevice(image, sectorSizeOf(image));
  } catch (error) {
    throw new Refusal(
      `cannot use ${path} as a disk: ${causeOf(error)}; give a disk image, or a folder that holds ${UPDATE_NAME}`,
    );
  }
}

function blockDevice(source: ByteSource, blockSize: number): BlockDevice {
  const blockCount = Math.floor(source.size / blockSize);
  return {
    blockSize,
    blockCount,
    read(firstBlock, into) {
      const end = firstBlock + into.length / blockSize;
      if (!Number.isInteger(firstBlock) || !Number.isInteger(end) || firstBlock < 0 || end > blockCount) {
        throw new RangeError(`${into.length} bytes at block ${firstBlock} are not whole blocks of the disk`);
      }
      try {
        source.read(firstBlock * blockSize, into);
      } catch (error) {
        throw new Error(causeOf(error));
      }
    },
  };
}
