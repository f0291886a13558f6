import { readdirSync, type Stats, statSync } from "node:fs";
import { join } from "node:path";
import { type ByteSource, bufferSource } from "../byte-source.js";
import { type FatItem, layOutFat } from "../mock/fat-layout.js";
import { fileSource } from "./disk-file.js";

export const UPDATE_NAME = "newapp.bin";

// These keep any folder within one FAT16 volume. No board has more flash than one file may hold.
const MAX_ITEMS = 3000;
const MAX_FILE_BYTES = 64 * 2 ** 20;
const MAX_TOTAL_BYTES = 2 ** 30;

/** A FAT volume that lists the folder's top level. A file is opened only when its contents are read. */
export function folderVolume(folder: string): ByteSource {
  let room = MAX_TOTAL_BYTES;
  const items = readdirSync(folder)
    .sort()
    .sort((a, b) => relevance(b) - relevance(a))
    .slice(0, MAX_ITEMS)
    .flatMap((name): FatItem[] => {
      const stats = statsOf(join(folder, name));
      if (stats?.isDirectory()) return [{ name, size: 0, isFolder: true }];
      if (!stats?.isFile()) return [];
      const size = Math.min(stats.size, MAX_FILE_BYTES, room);
      room -= size;
      return [{ name, size }];
    });
  const { head, offsets, size } = layOutFat(items);
  const pieces = [
    { start: 0, source: bufferSource(head) },
    ...items.map((item, index) => ({ start: offsets[index], source: fileSource(join(folder, item.name), item.size) })),
  ];
  return {
    size,
    read(offset, into) {
      into.fill(0);
      for (const { start, source } of pieces) {
        const from = Math.max(offset, start);
        const to = Math.min(offset + into.length, start + source.size);
        if (from < to) source.read(from - start, into.subarray(from - offset, to - offset));
      }
    },
  };
}

/** The update and its near misses come first, so that the limits fall on other files. */
function relevance(name: string): number {
  const lower = name.toLowerCase();
  return [name === UPDATE_NAME, lower === UPDATE_NAME, lower.includes("newapp"), lower.endsWith(".bin")].reduce(
    (score, holds) => score * 2 + Number(holds),
    0,
  );
}

/** Undefined for a broken link and the like, which a copy to a real disk would leave out too. */
function statsOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}
