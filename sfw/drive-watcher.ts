import { announce } from "../common/events.js";
import type { BlockDevice, Drive, DriveKind } from "../hal/drive.js";
import type { Hal } from "../hal/hal.js";
import { messageOf } from "../hal/refusal.js";
import type { Task } from "../hal/task.js";
import { installFromDisk } from "./disk/install.js";
import type { UpdateSource } from "./firmware.js";
import type { Updater } from "./updater.js";

const FILE_NAME = "newapp.bin";
const POLL_MS = 100;

/** newapp.bin on a disk in one of these drives. */
export function diskSource(kinds: readonly DriveKind[]): UpdateSource {
  return ({ hal }, updater) =>
    watchDrives(
      hal,
      hal.drives.filter(({ kind }) => kinds.includes(kind)),
      updater,
    );
}

/** Looks at each disk once per insertion, and resets the board when one of them gave an update. */
function* watchDrives(hal: Hal, drives: readonly Drive[], updater: Updater): Task {
  while (updater.isOnTrial) yield POLL_MS;
  const examined: (BlockDevice | undefined)[] = [];
  for (;;) {
    for (let index = 0; index < drives.length; index++) {
      const drive = drives[index];
      const name = drive.kind === "sd" ? "SD card" : "U-disk";
      try {
        const disk = drive.poll();
        if (disk === examined[index]) continue;
        examined[index] = disk;
        hal.console.writeLine(`${name} ${disk ? "inserted" : "removed"}.`);
        if (!disk) continue;
        while (updater.isBusy) yield POLL_MS;
        yield* installFromDisk(withReadErrors(disk), FILE_NAME, hal.bytes, (file) =>
          updater.install(file, { origin: drive.kind }),
        );
      } catch (error) {
        announce(hal.console, { event: "rejected", reason: `${name}: ${messageOf(error)}` });
        continue;
      }
      hal.console.writeLine("sys rst...");
      hal.system.reset();
    }
    yield POLL_MS;
  }
}

function withReadErrors(disk: BlockDevice): BlockDevice {
  return {
    blockSize: disk.blockSize,
    blockCount: disk.blockCount,
    read(firstBlock, into) {
      try {
        disk.read(firstBlock, into);
      } catch (error) {
        throw new Error(`read error at block ${firstBlock}: ${messageOf(error)}`);
      }
    },
  };
}
