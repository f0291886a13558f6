// Disk images made by the tools that people use. Each maker returns the path that it was given.
import {
  closeSync,
  ftruncateSync,
  openSync,
  readFileSync,
  readSync,
  rmSync,
  statSync,
  writeFileSync,
  writeSync,
} from "node:fs";
import { runTool, tool } from "../../support/needs.js";

export const MIB = 2 ** 20;

/** For `describeWith`: all that the makers here and in exfat.ts run. */
export const diskTools = () =>
  ["mkfs.vfat", "fsck.vfat", "mcopy", "mkfs.exfat", "fsck.exfat", "fdisk", "sgdisk", "mkntfs", "mke2fs"].map(tool);

/** A sparse file of zeros. */
export function makeBlank(path, size) {
  const file = openSync(path, "w");
  ftruncateSync(file, size);
  closeSync(file);
  return path;
}

export function peek(path, position, length) {
  const data = Buffer.alloc(length);
  const file = openSync(path, "r");
  readSync(file, data, 0, length, position);
  closeSync(file);
  return data;
}

export function poke(path, position, data) {
  const file = openSync(path, "r+");
  writeSync(file, Buffer.from(data, "latin1"), 0, data.length, position);
  closeSync(file);
  return path;
}

export function littleEndian(value, length) {
  const data = Buffer.alloc(8);
  data.writeBigUInt64LE(BigInt(value));
  return data.subarray(0, length);
}

export function mtools(command, path, ...args) {
  return runTool(command, ["-i", path, ...args], {
    env: { ...process.env, MTOOLS_SKIP_CHECK: "1", LC_ALL: "C.UTF-8" },
  });
}

export function copyToFat(path, files) {
  for (const { name, data } of files) {
    writeFileSync(`${path}.file`, data);
    mtools("mcopy", path, `${path}.file`, `::${name}`);
    rmSync(`${path}.file`);
  }
  return path;
}

const USUAL_FAT_SIZE = { 12: 2 * MIB, 16: 16 * MIB, 32: 40 * MIB };

/** `options` go to mkfs.vfat, such as `-S 4096` or `-n LABEL`. */
export function makeFat(path, files, { bits = 16, size = USUAL_FAT_SIZE[bits], options = [] } = {}) {
  runTool("mkfs.vfat", ["--invariant", "-F", String(bits), ...options, makeBlank(path, size)]);
  return copyToFat(path, files);
}

/** Fills the volume, deletes every other file and copies `file` into the holes. */
export function makeFragmentedFat(path, file, bits) {
  makeFat(path, [], { bits });
  const holes = Array.from({ length: 24 }, (_, index) => ({
    name: `${index % 2 ? "keep" : "hole"}${index}.tmp`,
    data: Buffer.alloc(Math.ceil(file.data.length / 12) + index * 100),
  }));
  copyToFat(path, holes);
  const free = Number(/([\d ]+) bytes free/.exec(mtools("mdir", path))[1].replaceAll(" ", ""));
  copyToFat(path, [{ name: "rest.tmp", data: Buffer.alloc(free) }]);
  mtools("mdel", path, "::hole*.tmp");
  return copyToFat(path, [file]);
}

/** The clusters of a file or folder, as mtools reads them. */
export function clustersOf(path, name) {
  return [...mtools("mshowfat", path, `::${name}`).matchAll(/<(\d+)(?:-(\d+))?>/g)].flatMap(([, first, last = first]) =>
    Array.from({ length: last - first + 1 }, (_, index) => Number(first) + index),
  );
}

/** Changes one entry in the first FAT of an unpartitioned volume. */
export function setFatEntry(path, bits, cluster, value) {
  const boot = peek(path, 0, 512);
  const position = boot.readUInt16LE(14) * boot.readUInt16LE(11) + Math.floor((cluster * bits) / 8);
  if (bits !== 12) return poke(path, position, littleEndian(value, bits / 8));
  const old = peek(path, position, 2).readUInt16LE();
  return poke(path, position, littleEndian(cluster % 2 ? (old & 0xf) | (value << 4) : (old & 0xf000) | value, 2));
}

export function makeNtfs(path) {
  runTool("mkntfs", ["--force", "--fast", "--quiet", makeBlank(path, 2 * MIB)]);
  return path;
}

export function makeExt4(path) {
  runTool("mke2fs", ["-q", "-t", "ext4", makeBlank(path, 4 * MIB)]);
  return path;
}

/**
 * A disk partitioned by fdisk. Each partition is `{ volume, type, start }`: an image to copy in, an fdisk type and
 * a first byte, the last two optional. Under "dos", those from the fourth on are logical.
 */
export function makePartitioned(path, label, partitions, { sectorSize = 512 } = {}) {
  let end = 0;
  const placed = partitions.map(({ volume, type = label === "dos" ? "0c" : "L", start = end + MIB }) => {
    end = start + Math.ceil(statSync(volume).size / MIB) * MIB;
    return { volume, type, start, end };
  });
  const line = ({ start, end, type }) =>
    `start=${start / sectorSize}, size=${(end - start) / sectorSize}, type=${type}`;
  const lines = placed.map(line);
  if (label === "dos" && placed.length > 3) lines.splice(3, 0, line({ start: placed[2].end, end, type: "0f" }));
  // sfdisk cannot be told the sector size, but fdisk loads the same scripts.
  writeFileSync(`${path}.script`, `label: ${label}\n${lines.join("\n")}\n`);
  runTool("fdisk", ["-b", String(sectorSize), makeBlank(path, end + MIB)], { input: `I\n${path}.script\nw\n` });
  for (const { volume, start } of placed) poke(path, start, readFileSync(volume));
  return path;
}
