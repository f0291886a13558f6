// A USB medium as a `BlockDevice`. A command costs the interpreter far more than its data does, so a run of reads in
// order is served from commands that fill the controller's whole buffer.
import type { BlockDevice } from "../../drive.js";
import type { Bus } from "../bus.js";
import { DATA_LENGTH, type HostController, Unplugged } from "./host.js";
import type { Capacity } from "./scsi.js";

export interface Medium {
  /** Throws if the medium is gone. The result changes whenever another command may have used the buffer. */
  prepare(): number;
  /** Brings blocks to the controller's buffer. */
  fetch(block: number, count: number): void;
}

export function usbDisk(
  bus: Bus,
  host: HostController,
  { blockSize, blockCount }: Capacity,
  medium: Medium,
): BlockDevice {
  const mostBlocks = host.dataLength / blockSize;
  /** The blocks that the buffer holds, and since when. */
  let first = 0;
  let end = 0;
  let heldSince = 0;
  let nextInOrder = -1;
  let mayReadAhead = true;

  function load(block: number, needed: number, isAhead: boolean): void {
    const count = Math.min(mostBlocks, isAhead ? blockCount - block : needed);
    first = end = block;
    try {
      medium.fetch(block, count);
      end += count;
    } catch (error) {
      if (count <= needed || error instanceof Unplugged) throw error;
      // The bad block may be one that nobody asked for.
      mayReadAhead = false;
      load(block, needed, false);
    }
  }

  return {
    blockSize,
    blockCount,
    read(firstBlock, into) {
      const { length } = into;
      const last = firstBlock + length / blockSize;
      if (length % blockSize || firstBlock % 1 || !(firstBlock >= 0 && last <= blockCount)) {
        throw new RangeError("a read must cover whole blocks of the disk");
      }
      const now = medium.prepare();
      if (now !== heldSince || firstBlock !== nextInOrder) end = first;
      heldSince = now;
      const isAhead = mayReadAhead && firstBlock === nextInOrder && length >= DATA_LENGTH;
      nextInOrder = last;
      for (let block = firstBlock; block < last; block = end) {
        if (block < first || block >= end) load(block, last - block, isAhead);
        const done = (block - firstBlock) * blockSize;
        const piece = done === 0 && last <= end ? into : into.subarray(done, (end - firstBlock) * blockSize);
        bus.readBlock(host.data + (block - first) * blockSize, piece);
      }
    },
  };
}
