// What the tests of the reader share.
import { createHash } from "node:crypto";
import { join } from "node:path";
import { expect } from "vitest";
import { readBytes } from "../../../hal/byte-source.js";
import { portableBytes } from "../../../hal/mock/bytes.js";
import { Refusal } from "../../../hal/refusal.js";
import { finish } from "../../../hal/task.js";
import { findFiles } from "../../../sfw/disk/find-file.js";
import { openDisk } from "../../../tools/sim/open-disk.js";
import { scratchFolder } from "../../support/cli.js";

export const noise = (length, seed = "") => createHash("shake128", { outputLength: length }).update(seed).digest();

export const UPDATE = { name: "newapp.bin", data: noise(70_001) };
export const decoy = (name) => ({ name, data: noise(700, name) });

/** Gives a new path at each call. */
export function scratchPaths() {
  const folder = scratchFolder();
  let count = 0;
  return () => join(folder, `${count++}.img`);
}

/** `disk` is a device or a path. */
export function open(disk, name = UPDATE.name, betweenSteps = undefined) {
  return finish(findFiles(typeof disk === "string" ? openDisk(disk) : disk, name, portableBytes), betweenSteps)
    .copies[0].file;
}

export function expectFile(disk, { name, data } = UPDATE) {
  const source = open(disk, name);
  expect(source.size).toBe(data.length);
  expect(Buffer.compare(readBytes(source, 0, source.size), data)).toBe(0);
}

export function refusalOf(disk) {
  try {
    open(disk);
  } catch (error) {
    if (error instanceof Refusal) return error.message;
    throw error;
  }
  throw new Error("the file was found");
}

/** The same bytes behind another block size. */
export function withBlockSize(path, blockSize) {
  const disk = openDisk(path);
  return {
    blockSize,
    blockCount: Math.floor((disk.blockCount * disk.blockSize) / blockSize),
    read(block, into) {
      expect(into.length % blockSize).toBe(0);
      const skip = (block * blockSize) % disk.blockSize;
      const whole = new Uint8Array(Math.ceil((skip + into.length) / disk.blockSize) * disk.blockSize);
      disk.read(Math.floor((block * blockSize) / disk.blockSize), whole);
      into.set(whole.subarray(skip, skip + into.length));
    },
  };
}

/** Lists every read in `reads`. */
export function watched(disk) {
  const reads = [];
  const read = (block, into) => {
    reads.push({ block, length: into.length, buffer: into.buffer });
    disk.read(block, into);
  };
  return { ...disk, read, reads };
}
