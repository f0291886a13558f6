import type { Task } from "../../hal/task.js";
import { Chain } from "./chain.js";
import { Damage } from "./damage.js";
import type { FileEntry } from "./file.js";
import { clusterPosition, type Volume } from "./volume.js";

/** Is shown each 32-byte entry in turn, by its index in the loaded block and its position, until it has the file. */
export type EntryReader = (at: number, position: number) => FileEntry | undefined;

/** Four times what FAT allows. exFAT allows 256 MiB, which would take the interpreter many minutes. */
const MAX_FOLDER_BYTES = 8 * 1024 * 1024;
/** Never spans two blocks or two clusters. */
const BYTES_PER_TURN = 512;

export function* searchRoot(volume: Volume, readEntry: EntryReader): Task<FileEntry | undefined> {
  const { disk, rootSize } = volume;
  const { block } = disk;
  const chain = rootSize ? undefined : new Chain(volume, volume.rootCluster, "the top folder");
  let searched = 0;
  do {
    let position = chain ? clusterPosition(volume, chain.cluster) : volume.heap - rootSize;
    const end = position + (rootSize || volume.clusterSize);
    while (position < end) {
      yield;
      searched += BYTES_PER_TURN;
      if (searched > MAX_FOLDER_BYTES) throw new Damage("the top folder has too many entries");
      for (let at = disk.load(position), stop = at + BYTES_PER_TURN; at < stop; at += 32, position += 32) {
        if (block[at] === 0) return undefined;
        const file = readEntry(at, position);
        if (file) return file;
      }
    }
  } while (chain?.advance());
  return undefined;
}
