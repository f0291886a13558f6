import { mkdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { readBytes } from "../../../hal/byte-source.js";
import { describeWith } from "../../support/needs.js";
import {
  clustersOf,
  copyToFat,
  diskTools,
  littleEndian,
  MIB,
  makeFat,
  makeFragmentedFat,
  mtools,
  peek,
  poke,
  setFatEntry,
} from "./disks.js";
import { decoy, expectFile, noise, open, refusalOf, scratchPaths, UPDATE, withBlockSize } from "./reading.js";

const fresh = scratchPaths();

function entryOf(path, shortName) {
  const position = readFileSync(path).indexOf(shortName, 0, "latin1");
  expect(position).toBeGreaterThan(0);
  return position;
}

function addEmptyFiles(path, names) {
  const folder = fresh();
  mkdirSync(folder);
  for (const name of names) writeFileSync(join(folder, name), "");
  mtools("mcopy", path, ...names.map((name) => join(folder, name)), "::");
}

describeWith(diskTools(), "FAT volumes made by mkfs.vfat and mtools", () => {
  describe.each([12, 16, 32])("FAT%i", (bits) => {
    it("reads a file among others", () => {
      expectFile(makeFat(fresh(), [decoy("._newapp.bin"), decoy("newapp.bin.old"), UPDATE, decoy("z")], { bits }));
    });

    it.each([1024, 4096])("reads %i-byte sectors on devices of any block size", (sectorSize) => {
      const size = { 12: 2, 16: 24, 32: 300 }[bits] * MIB;
      const path = makeFat(fresh(), [UPDATE], { bits, size, options: ["-S", String(sectorSize), "-s", "1"] });
      for (const blockSize of [512, 2048, 4096]) expectFile(withBlockSize(path, blockSize));
    });

    it("reads a fragmented file, also where clusters are smaller than blocks", () => {
      const path = makeFragmentedFat(fresh(), UPDATE, bits);
      const clusters = clustersOf(path, UPDATE.name);
      expect(clusters.filter((cluster, index) => cluster !== clusters[index - 1] + 1).length).toBeGreaterThan(5);
      expectFile(path);
      expectFile(withBlockSize(path, 4096));
    });

    it.each([
      ["is looping", (clusters) => [clusters[20], clusters[3]]],
      ["is looping", (clusters) => [clusters[0], clusters[0]]],
      ["is looping", (clusters) => [clusters.at(-2), clusters[0]]],
      ["is looping", (clusters) => [clusters.at(-1), clusters[0]]],
      ["is shorter than the file", (clusters) => [clusters.at(-2), 2 ** Math.min(bits, 28) - 8]],
      ["runs into free space", (clusters) => [clusters[5], 0]],
      ["has a bad cluster", (clusters) => [clusters[5], 2 ** Math.min(bits, 28) - 9]],
      ["points outside the volume", (clusters) => [clusters[5], 2 ** Math.min(bits, 28) - 20]],
      ["points outside the volume", (clusters) => [clusters[5], 1]],
    ])("names a chain that %s (%#)", (fault, change) => {
      const path = makeFat(fresh(), [UPDATE], { bits });
      setFatEntry(path, bits, ...change(clustersOf(path, UPDATE.name)));
      expect(refusalOf(path)).toContain(`the cluster chain of newapp.bin ${fault}: repair`);
    });
  });

  it("reads FAT12 entries that span two blocks", () => {
    const file = { ...UPDATE, data: noise(MIB) };
    expectFile(makeFat(fresh(), [file], { bits: 12, options: ["-s", "1"] }), file);
  });

  it("reads a floppy made by mformat", () => {
    const path = fresh();
    mtools("mformat", path, "-C", "-f", "1440");
    expectFile(copyToFat(path, [UPDATE]));
  });

  it("reads a volume whose boot sector holds a partition table that points at itself", () => {
    expectFile(makeFat(fresh(), [UPDATE], { options: ["--mbr=y"] }));
  });

  it("reads a volume whose boot code runs over the place of a partition table", () => {
    expectFile(
      poke(makeFat(fresh(), [UPDATE]), 430, "Remove disks or other media. Disk error. Press any key to restart"),
    );
  });

  it("reads a FAT32 file beyond cluster 65535 and beyond 4 GiB", () => {
    const path = makeFat(fresh(), [], { bits: 32, size: 64 * 1024 * MIB });
    const nextFreeHint = 512 + 492;
    copyToFat(poke(path, nextFreeHint, littleEndian(1_500_000, 4)), [UPDATE]);
    expect(clustersOf(path, UPDATE.name)[0]).toBeGreaterThan(1_000_000);
    expectFile(path);
  });

  it("ignores the top four bits of a FAT32 entry, and the high cluster word on FAT16", () => {
    const path = makeFat(fresh(), [UPDATE], { bits: 32 });
    const clusters = clustersOf(path, UPDATE.name);
    expectFile(setFatEntry(path, 32, clusters[1], 0xf0000000 + clusters[2]));
    const fat16 = makeFat(fresh(), [UPDATE]);
    expectFile(poke(fat16, entryOf(fat16, "NEWAPP  BIN") + 20, [1, 2]));
  });

  it("uses the second FAT where FAT32 says that only it is active", () => {
    const path = makeFat(fresh(), [UPDATE], { bits: 32 });
    setFatEntry(path, 32, clustersOf(path, UPDATE.name)[1], 0);
    expect(refusalOf(poke(path, 40, [0x01]))).toContain("free space");
    expectFile(poke(path, 40, [0x81]));
  });

  it("accepts a chain with spare clusters", () => {
    const path = makeFat(fresh(), [UPDATE]);
    poke(path, entryOf(path, "NEWAPP  BIN") + 28, littleEndian(100, 4));
    expectFile(path, { ...UPDATE, data: UPDATE.data.subarray(0, 100) });
  });

  it.each(["NEWAPP.BIN", "NewApp.Bin", "newapp.BIN"])("finds %s", (name) => {
    expectFile(makeFat(fresh(), [{ ...UPDATE, name }]));
  });

  it.each(["thirteen.char", "Firmware für die Pumpe, Ausgabe 2.bin", `${"long".repeat(62)}one.bin`])(
    "finds a long name (%#)",
    (name) => {
      const path = makeFat(fresh(), [decoy(name.slice(1)), { ...UPDATE, name }]);
      expectFile(path, { ...UPDATE, name: name.toUpperCase() });
    },
  );

  it("skips deleted entries", () => {
    const path = makeFat(fresh(), [decoy("NewApp.bin"), { ...UPDATE, name: "next" }]);
    mtools("mdel", path, "::newapp.bin");
    expect(refusalOf(path)).toContain("no newapp.bin in the top folder of the disk: put");
    mtools("mren", path, "::next", "::newapp.bin");
    expectFile(path);
  });

  it("does not take a file whose alias alone is NEWAPP.BIN", () => {
    const path = makeFat(fresh(), [decoy("NewApp.bin")]);
    poke(path, entryOf(path, "NEWAPP  BIN") - 31, "O\0l\0d\0");
    expect(refusalOf(path)).toContain('only "OldApp.bin"');
  });

  it("goes by the short name when the long one belongs to another", () => {
    const renamedAway = makeFat(fresh(), [decoy("NewApp.bin")]);
    poke(renamedAway, entryOf(renamedAway, "NEWAPP  BIN"), "OLD");
    expect(refusalOf(renamedAway)).toContain('only "OLDAPP.BIN"');
    const renamedTo = makeFat(fresh(), [{ ...UPDATE, name: "a long name.dat" }]);
    expectFile(poke(renamedTo, entryOf(renamedTo, "ALONGN~1DAT"), "NEWAPP  BIN"));
  });

  it.each([
    ["a deleted part", -64, 0xe5],
    ["no last part", -64, 0x02],
    ["parts out of order", -64, 0x43],
    ["parts with different checksums", -64 + 13, 0],
  ])("drops a long name with %s", (_, offset, value) => {
    const path = makeFat(fresh(), [decoy("newapp.bin.bin")]);
    poke(path, entryOf(path, "NEWAPP~1BIN") + offset, [value]);
    expect(refusalOf(path)).toContain('only "NEWAPP~1.BIN"');
  });

  it("tells a folder, a label and an empty file from the file", () => {
    const path = makeFat(fresh(), []);
    mtools("mmd", path, "::newapp.bin");
    copyToFat(path, [{ ...UPDATE, name: "newapp.bin/newapp.bin" }]);
    expect(refusalOf(path)).toContain('only the folder "newapp.bin"');
    const labelled = makeFat(fresh(), [], { options: ["-n", "NEWAPP  BIN"] });
    expect(refusalOf(labelled)).toContain('only the disk label "NEWAPP  BIN"');
    expectFile(copyToFat(labelled, [UPDATE]));
    expect(refusalOf(makeFat(fresh(), [{ ...UPDATE, data: Buffer.alloc(0) }]))).toContain("newapp.bin is empty");
  });

  it("searches a root of many clusters, and names a loop in it", () => {
    const path = makeFat(fresh(), [], { bits: 32 });
    addEmptyFiles(
      path,
      Array.from({ length: 300 }, (_, index) => `holiday photo ${index}.jpeg`),
    );
    expectFile(copyToFat(path, [UPDATE]));
    const root = clustersOf(path, "/");
    expect(root.length).toBeGreaterThan(50);
    expect(refusalOf(setFatEntry(path, 32, root[30], root[7]))).toContain("chain of the top folder is looping");
    expect(refusalOf(setFatEntry(path, 32, root[30], 0xffffff))).toContain("top folder points outside the volume");
  });

  it("stops at the end of a full FAT16 root", () => {
    const entryLike = Buffer.concat([Buffer.from("NEWAPP  BIN"), Buffer.alloc(21)]);
    const path = makeFat(fresh(), [{ name: "data", data: entryLike }]);
    addEmptyFiles(
      path,
      Array.from({ length: peek(path, 17, 2).readUInt16LE() - 1 }, (_, index) => `f${index}`),
    );
    expect(refusalOf(path)).toContain("no newapp.bin");
  });

  it.each([
    [11, [0, 3]],
    [13, [0]],
    [13, [3]],
    [14, [0, 0]],
    [16, [0]],
    [17, [0, 0]],
    [19, [1, 0]],
  ])("names a boot sector with a bad field at %i", (offset, value) => {
    expect(refusalOf(poke(makeFat(fresh(), [UPDATE]), offset, value))).toContain("boot sector is damaged");
  });

  it("names a volume that is larger than its disk", () => {
    const path = makeFat(fresh(), [UPDATE]);
    truncateSync(path, 65536);
    expect(() => readBytes(open(path), 0, UPDATE.data.length)).toThrow("runs past the end of the disk");
  });
});
