import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, it } from "vitest";
import { readBytes } from "../../../hal/byte-source.js";
import { printable } from "../../../hal/console.js";
import { memoryDisk } from "../../../hal/mock/drive.js";
import { fatImage } from "../../../hal/mock/fat-image.js";
import { Refusal } from "../../../hal/refusal.js";
import { describeWith } from "../../support/needs.js";
import { diskTools, makeFat, makeFragmentedFat, makePartitioned, poke } from "./disks.js";
import { makeExfat } from "./exfat.js";
import { decoy, open, scratchPaths, UPDATE, watched } from "./reading.js";

const fresh = scratchPaths();
const SEED = 2;
const MAX_READS = 2000;
const FILES = [decoy("newapp (1).bin"), { ...UPDATE, name: "NewApp.bin", fragmented: true }];

/** Corrupts the blocks that a search of the sound disk reads: all the metadata that matters. */
function survivesCorruption(image, blockSize = 512) {
  const sound = watched(memoryDisk(image, blockSize));
  open(sound);
  const everyByte = [...new Set(sound.reads.map(({ block }) => block))].flatMap((block) =>
    Array.from({ length: blockSize }, (_, index) => block * blockSize + index),
  );
  // Most bytes are padding, so most changes go near those that are not.
  const fields = everyByte.filter((position) => image.subarray(Math.max(0, position - 3), position + 1).some(Boolean));
  const pick = (positions) => fc.noBias(fc.nat(positions.length - 1)).map((index) => positions[index]);
  const position = fc.oneof({ arbitrary: pick(fields), weight: 4 }, { arbitrary: pick(everyByte), weight: 1 });
  const value = fc.oneof(fc.constantFrom(0, 1, 5, 0x0f, 0x80, 0x85, 0xe5, 0xee, 0xff), fc.nat(255));
  const changes = fc.array(fc.tuple(position, value, fc.constantFrom(1, 1, 2, 4, 8)), { minLength: 1, maxLength: 8 });
  const outcomes = new Set();

  const property = fc.property(changes, (changes) => {
    let reads = 0;
    const read = (block, into) => {
      const start = block * blockSize;
      if (++reads > MAX_READS) throw new Error("too many reads");
      if (!Number.isInteger(block) || block < 0 || start + into.length > image.length) throw new Error("off the disk");
      into.set(image.subarray(start, start + into.length));
      for (const [at, value, length] of changes) if (at >= start) into.fill(value, at - start, at - start + length);
    };
    try {
      const source = open({ ...sound, read });
      readBytes(source, 0, Math.min(source.size, UPDATE.data.length));
      outcomes.add("read");
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      expect(printable(error.message)).toBe(error.message);
      outcomes.add(error.message);
    }
  });
  fc.assert(property, { seed: SEED, numRuns: 1500 });
  expect(outcomes).toContain("read");
  expect(outcomes.size).toBeGreaterThan(4);
}

it("ends with a file or a Refusal, however the mock's volume is corrupted", () => {
  survivesCorruption(fatImage(FILES));
});

describeWith(diskTools(), "disks made by other tools", () => {
  const exfat = () => ({ volume: makeExfat(fresh(), FILES).path });
  const fat = (files) => ({ volume: makeFat(fresh(), files, { bits: 12 }) });
  const lostGpt = () => poke(makePartitioned(fresh(), "gpt", [fat(FILES)], { sectorSize: 4096 }), 4096, "gone");

  it.each([
    ["FAT16", () => makeFragmentedFat(fresh(), UPDATE, 16), 512],
    ["FAT32", () => makeFat(fresh(), FILES, { bits: 32 }), 512],
    ["exFAT", () => exfat().volume, 512],
    ["exFAT with no chain", () => makeExfat(fresh(), [UPDATE], { sectorSize: 4096 }).path, 4096],
    ["a logical partition", () => makePartitioned(fresh(), "dos", [...Array(4).fill(fat([])), fat(FILES)]), 512],
    ["GPT", () => makePartitioned(fresh(), "gpt", [fat([]), exfat()]), 512],
    ["a backup GPT", lostGpt, 4096],
  ])("ends with a file or a Refusal, however %s is corrupted", (_, make, blockSize) => {
    survivesCorruption(readFileSync(make()), blockSize);
  });

  it.each([512, 4096])("reads any ranges of a fragmented file in any order (%i-byte blocks)", (blockSize) => {
    const source = open(memoryDisk(readFileSync(makeFragmentedFat(fresh(), UPDATE, 32)), blockSize));
    const property = fc.property(fc.nat(source.size), fc.nat(10_000), (offset, length) => {
      const wanted = UPDATE.data.subarray(offset, offset + length);
      return wanted.equals(readBytes(source, offset, wanted.length));
    });
    fc.assert(property, { seed: SEED, numRuns: 1000 });
  });
});
