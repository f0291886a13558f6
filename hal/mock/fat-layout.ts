// Lays out a FAT12 or FAT16 volume with no partition table and every file in one piece.
import { viewOf } from "../binary.js";
import { Refusal } from "../refusal.js";

export interface FatItem {
  readonly name: string;
  readonly size: number;
  /** A folder is a name alone: it has no cluster and cannot be entered. */
  readonly isFolder?: boolean;
}

export interface FatLayout {
  /** The start of the volume: boot sector, FATs and root folder. */
  readonly head: Uint8Array;
  /** Where each item's contents belong. */
  readonly offsets: number[];
  readonly size: number;
}

const SECTOR = 512;
const MAX_ROOT_ENTRIES = 0xfff0;
const MAX_CLUSTERS = 65524;
const MEDIA = 0xf8;
const JANUARY_1_1980 = 0x21;
/** Where a long-name entry keeps its 13 characters. */
const NAME_OFFSETS = [1, 3, 5, 7, 9, 14, 16, 18, 20, 22, 24, 28, 30];

const entriesFor = (name: string): number => Math.ceil(name.length / NAME_OFFSETS.length) + 1;

export function layOutFat(items: readonly FatItem[]): FatLayout {
  const clustersAt = (size: number): number => items.reduce((sum, item) => sum + Math.ceil(item.size / size), 0);
  let clusterSize = 4096;
  while (clusterSize < 32768 && clustersAt(clusterSize) > MAX_CLUSTERS) clusterSize *= 2;
  const used = clustersAt(clusterSize);
  const fat12 = used < 4080;
  // Readers disagree on the type of a volume with about 4085 clusters.
  const clusters = Math.max(used, fat12 ? 16 : 4096);
  const rootEntries = Math.ceil(items.reduce((sum, item) => sum + entriesFor(item.name), 1) / 16) * 16;
  if (clusters > MAX_CLUSTERS || rootEntries > MAX_ROOT_ENTRIES) throw new Refusal("too much for a FAT16 volume");

  const fatSize = Math.ceil(((clusters + 2) * (fat12 ? 1.5 : 2)) / SECTOR) * SECTOR;
  const root = SECTOR + 2 * fatSize;
  const head = new Uint8Array(root + rootEntries * 32);
  const size = head.length + clusters * clusterSize;
  const view = viewOf(head);

  writeText(head, 0, "\xeb\x3c\x90XSBOOT  ");
  view.setUint16(11, SECTOR, true);
  head[13] = clusterSize / SECTOR;
  head[14] = 1; // reserved sectors
  head[16] = 2; // FATs
  view.setUint16(17, rootEntries, true);
  if (size / SECTOR < 0x10000) view.setUint16(19, size / SECTOR, true);
  else view.setUint32(32, size / SECTOR, true);
  head[21] = MEDIA;
  view.setUint16(22, fatSize / SECTOR, true);
  head[24] = 1; // sectors per track
  head[26] = 1; // heads
  writeText(head, 36, `\x80\0\x29xsbtNO NAME    FAT${fat12 ? 12 : 16}   `);
  writeText(head, 510, "\x55\xaa");

  const endMark = fat12 ? 0xfff : 0xffff;
  const link = (cluster: number, next: number): void => {
    const at = SECTOR + Math.floor(cluster * (fat12 ? 1.5 : 2));
    view.setUint16(at, view.getUint16(at, true) | (fat12 && cluster & 1 ? next << 4 : next), true);
  };
  link(0, endMark - 0xff + MEDIA);
  link(1, endMark);

  let free = 2;
  let entry = root;
  const offsets = items.map((item, index) => {
    const first = free;
    free += Math.ceil(item.size / clusterSize);
    for (let cluster = first; cluster < free; cluster++) link(cluster, cluster + 1 < free ? cluster + 1 : endMark);
    const length = entriesFor(item.name) * 32;
    writeEntries(head.subarray(entry, entry + length), item, `FI~${index}`.padEnd(11), item.size ? first : 0);
    entry += length;
    return head.length + (first - 2) * clusterSize;
  });
  head.copyWithin(SECTOR + fatSize, SECTOR, SECTOR + fatSize);
  return { head, offsets, size };
}

/** The long name's parts, last first, then the short entry. */
function writeEntries(entries: Uint8Array, item: FatItem, alias: string, firstCluster: number): void {
  const view = viewOf(entries);
  const short = entries.length - 32;
  writeText(entries, short, alias);
  entries[short + 11] = item.isFolder ? 0x10 : 0x20;
  view.setUint16(short + 24, JANUARY_1_1980, true);
  view.setUint16(short + 26, firstCluster, true);
  view.setUint32(short + 28, item.size, true);

  const checksum = entries
    .subarray(short, short + 11)
    .reduce((sum, byte) => ((sum << 7) + (sum >> 1) + byte) & 0xff, 0);
  const terminated = `${item.name}\0`;
  for (let at = short - 32, part = 1, index = 0; at >= 0; at -= 32, part++) {
    entries[at] = at === 0 ? part | 0x40 : part;
    entries[at + 11] = 0x0f;
    entries[at + 13] = checksum;
    for (const offset of NAME_OFFSETS) {
      view.setUint16(at + offset, index < terminated.length ? terminated.charCodeAt(index++) : 0xffff, true);
    }
  }
}

function writeText(bytes: Uint8Array, at: number, text: string): void {
  for (let index = 0; index < text.length; index++) bytes[at + index] = text.charCodeAt(index);
}
