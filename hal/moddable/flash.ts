// The whole flash, over ECMA-419's partitions.
import type { Flash as PartitionIo } from "embedded:storage/flash";
import { hex } from "../binary.js";
import type { ByteOps } from "../bytes.js";
import type { Flash, FlashGeometry, FlashMap } from "../flash.js";
import { ERASED } from "../flash.js";
import { partitionsOf } from "./partitions.js";

export interface PartitionedFlashOptions {
  readonly storage: { open(options: { path: string }): PartitionIo };
  readonly geometry: FlashGeometry;
  readonly map: FlashMap;
  readonly bytes: ByteOps;
  /** Gets the first chance to read a piece of a partition. Returns whether it did. */
  readonly readHidden?: (offset: number, into: Uint8Array) => boolean;
}

export function openPartitionedFlash({ storage, geometry, map, bytes, readHidden }: PartitionedFlashOptions): Flash {
  const { sectorSize, pageSize } = geometry;
  const page = new Uint8Array(pageSize);
  const partitions = partitionsOf(map, sectorSize).map((partition) => {
    const io = storage.open({ path: partition.label });
    const { size, blockLength, writeAlign } = io.status();
    if (size !== partition.size || blockLength !== sectorSize) {
      throw new Error(`the partition ${partition.label} is not as the flash map says`);
    }
    return { start: partition.offset, end: partition.offset + size, io, writeAlign };
  });

  function partitionAt(offset: number): (typeof partitions)[number] {
    const partition = partitions.find(({ start, end }) => offset >= start && offset < end);
    if (!partition) throw new RangeError(`offset ${hex(offset)} is in no flash partition`);
    return partition;
  }

  function read(offset: number, into: Uint8Array): void {
    for (let done = 0; done < into.length; ) {
      const at = offset + done;
      const { start, end, io } = partitionAt(at);
      const piece = into.subarray(done, done + end - at);
      if (!readHidden?.(at, piece)) io.read(piece, at - start);
      done += piece.length;
    }
  }

  return {
    geometry,
    read,
    isErased(offset, length) {
      for (let done = 0; done < length; done += pageSize) {
        const piece = page.subarray(0, length - done);
        read(offset + done, piece);
        if (!bytes.isFilled(piece, ERASED)) return false;
      }
      return true;
    },
    program(offset, data) {
      if (data.length === 0 || (offset % pageSize) + data.length > pageSize) {
        throw new RangeError("a write must lie within one page");
      }
      const { start, io, writeAlign } = partitionAt(offset);
      // Padded to what the driver takes, since a bit sent as 1 stays as it is; and in RAM, as the flash is busy.
      const lead = offset % writeAlign;
      const padded = page.subarray(0, Math.ceil((lead + data.length) / writeAlign) * writeAlign);
      bytes.fill(padded, ERASED);
      padded.set(data, lead);
      io.write(padded, offset - lead - start);
    },
    erase(offset) {
      if (offset % sectorSize !== 0) throw new RangeError("an erase must start at a sector");
      const { start, io } = partitionAt(offset);
      io.eraseBlock((offset - start) / sectorSize);
    },
  };
}
