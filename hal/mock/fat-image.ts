import { printable } from "../console.js";
import { Refusal } from "../refusal.js";
import { layOutFat } from "./fat-layout.js";

export interface DiskFile {
  readonly name: string;
  readonly data: Uint8Array;
}

/** A FAT volume of 512-byte sectors with these files in its top folder. */
export function fatImage(files: readonly DiskFile[]): Uint8Array {
  const taken = new Set<string>();
  for (const { name } of files) {
    if (!isFatName(name)) throw new Refusal(`FAT does not allow the file name "${printable(name)}"`);
    if (taken.has(name.toLowerCase())) throw new Refusal(`two files are named "${printable(name)}"; FAT ignores case`);
    taken.add(name.toLowerCase());
  }
  const { head, offsets, size } = layOutFat(files.map(({ name, data }) => ({ name, size: data.length })));
  const image = new Uint8Array(size);
  image.set(head);
  for (let index = 0; index < files.length; index++) image.set(files[index].data, offsets[index]);
  return image;
}

function isFatName(name: string): boolean {
  const forbidden = [...name].some((character) => character < " " || '"*/:<>?\\|'.includes(character));
  return !forbidden && name.length > 0 && name.length <= 255 && name !== "." && name !== "..";
}
