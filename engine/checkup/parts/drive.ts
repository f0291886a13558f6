import type { BlockDevice } from "../../../hal/drive.js";
import type { Attach } from "../../../hal/nxp/board-support.js";
import { Absent, checkSame, type Part } from "../part.js";

/** Enough for a stick behind a hub. */
const WAIT_MS = 5000;
const POLL_MS = 20;

function blockOf(disk: BlockDevice, block: number): Uint8Array {
  const bytes = new Uint8Array(disk.blockSize);
  disk.read(block, bytes);
  return bytes;
}

/** It only reads. */
export function drivePart(name: string, attach: Attach): Part {
  return {
    name,
    run({ bus, hal, map }) {
      const [drive] = attach(bus, { ...hal, drives: [] }, map).drives;
      const end = hal.clock.now() + WAIT_MS;
      let disk = drive.poll();
      for (; !disk; disk = drive.poll()) {
        if (hal.clock.now() > end)
          throw new Absent(`the controller started, and found no ${name} in ${WAIT_MS / 1000} s`);
        hal.watchdog.feed();
        hal.clock.sleep(POLL_MS);
      }
      // The last block is read in between, so that no buffer can stand in for the disk.
      const first = blockOf(disk, 0);
      blockOf(disk, disk.blockCount - 1);
      checkSame(blockOf(disk, 0), first, "the first block, read again,");
      const table = first[510] === 0x55 && first[511] === 0xaa ? "" : ", with no boot record";
      return `${disk.blockCount} blocks of ${disk.blockSize} bytes${table}`;
    },
  };
}
