import type { ByteSource } from "../../hal/byte-source.js";
import type { ByteOps } from "../../hal/bytes.js";
import type { BlockDevice } from "../../hal/drive.js";
import { Refusal } from "../../hal/refusal.js";
import type { Task } from "../../hal/task.js";
import { Damage } from "./damage.js";
import { exfatEntryReader } from "./exfat-entries.js";
import { fatEntryReader } from "./fat-entries.js";
import { openFile } from "./file.js";
import { NameSearch } from "./names.js";
import { readPartitions } from "./partitions.js";
import { DiskReader } from "./reader.js";
import { searchRoot } from "./root-folder.js";
import { EXFAT_BITS, openVolume } from "./volume.js";

/**
 * Opens `name`, in any letter case, from the top folder of the first FAT or exFAT volume that has a sound copy.
 * Throws a `Refusal` if none has. Errors from the device pass through.
 */
export function* findFile(disk: BlockDevice, name: string, bytes: ByteOps): Task<ByteSource> {
  const reader = new DiskReader(disk);
  const search = new NameSearch(name);
  const { starts, damaged } = yield* readPartitions(reader, bytes);
  let searched = false;
  let otherFormat: string | undefined;
  let damage: Damage | undefined;

  // The disk as a whole comes last, and only if no partition holds anything: partitioning may leave an old volume's
  // boot sector in place.
  for (let index = 0; index < starts.length + (searched || otherFormat || damage ? 0 : 1); index++) {
    yield;
    try {
      const volume = openVolume(reader, starts[index] ?? 0);
      if (typeof volume === "string") otherFormat ??= volume;
      else if (volume) {
        searched = true;
        const entryReader = volume.bits === EXFAT_BITS ? exfatEntryReader : fatEntryReader;
        const entry = yield* searchRoot(volume, entryReader(volume, search));
        if (entry) return yield* openFile(volume, entry, name, bytes);
      }
    } catch (error) {
      if (!(error instanceof Damage)) throw error;
      damage ??= error;
    }
  }

  if (damage) throw damage;
  const format = `format it as FAT32 or exFAT and copy ${name} to it`;
  if (searched) {
    const unread = otherFormat ? ` (its ${otherFormat} volume cannot be read: use FAT32 or exFAT)` : "";
    const misses = search.misses.length ? `, only ${search.misses.join(", ")}` : "";
    throw new Refusal(
      `no ${name} in the top folder of the disk${misses}${unread}: put the file there under exactly that name`,
    );
  }
  if (otherFormat) throw new Refusal(`the disk is formatted as ${otherFormat}, which cannot be read: ${format}`);
  if (damaged) throw new Damage("the partition table is damaged");
  throw new Refusal(`the disk is unformatted, or its file system is unknown: ${format}`);
}
