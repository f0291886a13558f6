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

export interface Copy {
  readonly file: ByteSource;
  /** As fdisk numbers it. Undefined on a disk that has no partitions. */
  readonly partition: number | undefined;
}

interface Findings {
  readonly copies: Copy[];
  /** The first that was met. */
  damage?: Damage;
  otherFormat?: string;
  hasSearched: boolean;
  isTableDamaged: boolean;
}

export function inPartition(partition: number | undefined, text: string): string {
  return partition === undefined ? text : `partition ${partition}: ${text}`;
}

/**
 * Opens every sound copy of `name`, in any letter case, in the top folders of the FAT and exFAT volumes.
 * Throws a `Refusal` if there is none. Errors from the device pass through.
 */
export function* findFiles(disk: BlockDevice, name: string, bytes: ByteOps): Task<Pick<Findings, "copies" | "damage">> {
  const search = new NameSearch(name);
  const findings = yield* searchVolumes(disk, search, bytes);
  const { copies, damage, otherFormat } = findings;
  if (copies.length > 0) return findings;
  if (damage) throw damage;
  const format = `format it as FAT32 or exFAT and copy ${name} to it`;
  if (findings.hasSearched) {
    const unread = otherFormat ? ` (its ${otherFormat} volume cannot be read: use FAT32 or exFAT)` : "";
    const misses = search.misses.length ? `, only ${search.misses.join(", ")}` : "";
    throw new Refusal(
      `no ${name} in the top folder of the disk${misses}${unread}: put the file there under exactly that name`,
    );
  }
  if (otherFormat) throw new Refusal(`the disk is formatted as ${otherFormat}, which cannot be read: ${format}`);
  if (findings.isTableDamaged) throw new Damage("the partition table is damaged");
  throw new Refusal(`the disk is unformatted, or its file system is unknown: ${format}`);
}

/** The names, beside `name` itself, that are most like it. */
export function* findNearMisses(disk: BlockDevice, name: string, bytes: ByteOps): Task<string[]> {
  const search = new NameSearch(name, true);
  yield* searchVolumes(disk, search, bytes);
  return search.misses;
}

function* searchVolumes(disk: BlockDevice, search: NameSearch, bytes: ByteOps): Task<Findings> {
  const reader = new DiskReader(disk);
  const { starts, numbers, damaged } = yield* readPartitions(reader, bytes);
  const found: Findings = { copies: [], hasSearched: false, isTableDamaged: damaged };
  // The disk as a whole comes last, and only if no partition holds anything: partitioning may leave an old volume's
  // boot sector in place.
  for (
    let index = 0;
    index < starts.length + (found.hasSearched || found.otherFormat || found.damage ? 0 : 1);
    index++
  ) {
    yield;
    const partition = numbers[index];
    try {
      const volume = openVolume(reader, starts[index] ?? 0);
      if (typeof volume === "string") found.otherFormat ??= volume;
      else if (volume) {
        found.hasSearched = true;
        const entryReader = volume.bits === EXFAT_BITS ? exfatEntryReader : fatEntryReader;
        const entry = yield* searchRoot(volume, entryReader(volume, search));
        if (entry) found.copies.push({ file: yield* openFile(volume, entry, search.name, bytes), partition });
      }
    } catch (error) {
      if (!(error instanceof Damage)) throw error;
      error.message = inPartition(partition, error.message);
      found.damage ??= error;
    }
  }
  return found;
}
