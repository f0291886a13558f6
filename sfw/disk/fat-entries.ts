// Short and long directory entries, by sections 6 and 7 of Microsoft's FAT specification.
import { type NameSearch, utf16 } from "./names.js";
import type { EntryReader } from "./root-folder.js";
import type { Volume } from "./volume.js";

const DELETED = 0xe5;
const LABEL = 0x08;
const FOLDER = 0x10;
const LONG_NAME = 0x0f;
const LAST_PART = 0x40;
const MAX_PARTS = 20;

export function fatEntryReader({ disk, bits }: Volume, search: NameSearch): EntryReader {
  const { block, view } = disk;
  let longName = "";
  /** The parts of a long name count down to 1. This is the last one seen, or 0 outside a sound run of them. */
  let part = 0;
  let aliasChecksum = 0;

  return (at) => {
    const first = block[at];
    const previous = part;
    part = 0;
    if (first === DELETED) return undefined;
    const attributes = block[at + 11];
    if ((attributes & 0x3f) === LONG_NAME) {
      if (first > LAST_PART && first <= LAST_PART + MAX_PARTS) {
        longName = "";
        aliasChecksum = block[at + 13];
      } else if (first !== previous - 1 || block[at + 13] !== aliasChecksum) return undefined;
      part = first & ~LAST_PART;
      let text = utf16(view, at + 1, at + 11);
      if (text.length === 5) text += utf16(view, at + 14, at + 26);
      if (text.length === 11) text += utf16(view, at + 28, at + 32);
      longName = text + longName;
      return undefined;
    }

    const padded = disk.ascii(at, 11);
    if (attributes & LABEL) {
      search.matches(padded.trimEnd(), "disk label");
      return undefined;
    }
    const extension = padded.slice(8).trimEnd();
    let name = padded.slice(0, 8).trimEnd() + (extension && `.${extension}`);
    if (!search.rank(name) && !(previous === 1 && search.rank(longName))) return undefined;

    let checksum = 0;
    for (let index = at; index < at + 11; index++) checksum = ((checksum << 7) + (checksum >> 1) + block[index]) & 0xff;
    // A file goes by the name that its owner sees: the long one, unless a tool that knows none has orphaned it.
    if (previous === 1 && checksum === aliasChecksum) name = longName;
    // Windows and Linux store a lower-case 8.3 name as capitals and two flags.
    else if (block[at + 12] & 0x08) name = name.toLowerCase();
    if (!search.matches(name, attributes & FOLDER ? "folder" : "file")) return undefined;

    const size = disk.u32(at + 28);
    // Before FAT32, the high word had other uses.
    const firstCluster = disk.u16(at + 26) + (bits > 16 ? disk.u16(at + 20) * 0x10000 : 0);
    return { firstCluster, size, validSize: size, contiguous: false };
  };
}
