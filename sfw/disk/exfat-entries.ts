// Directory entry sets, by sections 6.3 and 7.3 to 7.7 of Microsoft's exFAT specification.
import { Damage } from "./damage.js";
import { type NameSearch, utf16 } from "./names.js";
import type { EntryReader } from "./root-folder.js";
import type { Volume } from "./volume.js";

const LABEL = 0x83;
const FILE = 0x85;
const STREAM = 0xc0;
const NAME = 0xc1;
const FOLDER = 0x10;
const NO_FAT_CHAIN = 0x02;

export function exfatEntryReader({ disk }: Volume, search: NameSearch): EntryReader {
  const { block, view } = disk;
  /** Where the entries of the current set are, since a set may span clusters. Empty outside a set. */
  const set: number[] = [];
  let secondaries = 0;
  let isFolder = false;
  let nameLength = 0;
  let name = "";

  return (at, position) => {
    const type = block[at];
    if (type === FILE) {
      set.length = 0;
      secondaries = block[at + 1];
      isFolder = (block[at + 4] & FOLDER) !== 0;
      name = "";
    } else if (type < STREAM || set.length === 0 || (set.length === 1) !== (type === STREAM)) {
      // Anything but a secondary entry in its place ends the set. Deleted entries have types below 0x80.
      set.length = 0;
      if (type === LABEL) search.matches(utf16(view, at + 2, at + 2 + 2 * Math.min(block[at + 1], 11)), "disk label");
      return undefined;
    } else if (type === STREAM) nameLength = block[at + 3];
    else if (type === NAME) name += utf16(view, at + 2, at + 2 + 2 * Math.min(nameLength - name.length, 15));
    if (set.push(position) <= secondaries) return undefined;
    if (!search.matches(name, isFolder ? "folder" : "file")) {
      set.length = 0;
      return undefined;
    }

    // Only the wanted file's set is summed: the loop is slow, and damage to other files does not matter.
    let checksum = 0;
    for (const entry of set) {
      const start = disk.load(entry);
      for (let index = 0; index < 32; index++) {
        if (entry === set[0] && index === 2) index = 4;
        checksum = ((checksum << 15) + (checksum >> 1) + block[start + index]) & 0xffff;
      }
    }
    const sound = checksum === disk.u16(disk.load(set[0]) + 2);
    const stream = disk.load(set[1]);
    const size = disk.u64(stream + 24);
    const validSize = disk.u64(stream + 8);
    if (!sound || validSize > size) throw new Damage(`the directory entry of ${search.name} is damaged`);
    const contiguous = (block[stream + 1] & NO_FAT_CHAIN) !== 0;
    return { firstCluster: disk.u32(stream + 20), size, validSize, contiguous };
  };
}
