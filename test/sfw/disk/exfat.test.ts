import { expect, it } from "vitest";
import { readBytes } from "../../../hal/byte-source.js";
import { describeWith } from "../../support/needs.js";
import { diskTools, littleEndian, MIB, peek, poke } from "./disks.js";
import { makeExfat, seal } from "./exfat.js";
import { decoy, expectFile, open, refusalOf, scratchPaths, UPDATE, withBlockSize } from "./reading.js";

const fresh = scratchPaths();
const FRAGMENTED = { ...UPDATE, fragmented: true };
const SMALL_CLUSTERS = { options: ["-c", "512"] };

/** A volume whose update has these bytes in its entry set, under a right checksum. */
function withEntryChanged(offset, bytes, file = UPDATE) {
  const { path, files } = makeExfat(fresh(), [file]);
  const { set, position } = files[file.name];
  set.set(bytes, offset);
  return poke(path, position, seal(set));
}

describeWith(diskTools(), "exFAT volumes made by mkfs.exfat", () => {
  it.each([UPDATE, FRAGMENTED])("reads a file with and without a FAT chain (%#)", (file) => {
    const others = [decoy("._newapp.bin"), { ...decoy("newapp.bin"), deleted: true }];
    for (const sectorSize of [512, 4096]) {
      const { path } = makeExfat(fresh(), [...others, { ...file, name: "NewApp.BIN" }], { sectorSize });
      for (const blockSize of [512, 4096]) expectFile(withBlockSize(path, blockSize));
    }
  });

  it("reads a file at the far end of 3 TiB", () => {
    const geometry = { size: 3 * 2 ** 40, options: ["-c", "32M"] };
    const volume = makeExfat(fresh(), [{ ...UPDATE, firstCluster: 98_000 }], geometry);
    expect(volume.positionOf(98_000)).toBeGreaterThan(2 ** 41);
    expectFile(volume.path);
  });

  it("opens a file of more than 4 GiB", () => {
    const { path, files } = makeExfat(fresh(), [UPDATE], { size: 8192 * MIB });
    const { set, position } = files[UPDATE.name];
    set.set(littleEndian(5 * 2 ** 30, 8), 56);
    const source = open(poke(path, position, seal(set)));
    expect(source.size).toBe(5 * 2 ** 30);
    expect(Buffer.from(readBytes(source, 0, 100))).toEqual(UPDATE.data.subarray(0, 100));
  });

  it("reads zeros beyond ValidDataLength", () => {
    const { path } = makeExfat(fresh(), [{ ...UPDATE, validSize: 5000 }]);
    const data = Buffer.from(UPDATE.data).fill(0, 5000);
    expectFile(path, { ...UPDATE, data });
    for (const offset of [4990, 6000]) {
      const into = Buffer.alloc(20, 0xff);
      open(path).read(offset, into);
      expect(into).toEqual(data.subarray(offset, offset + 20));
    }
  });

  it("finds a set that spans clusters in a long root, and names a loop in the root", () => {
    const file = { ...UPDATE, name: `${"long".repeat(62)}one.bin` };
    const others = Array.from({ length: 100 }, (_, index) => decoy(`holiday photo ${index}.jpeg`));
    const volume = makeExfat(fresh(), [...others, file], SMALL_CLUSTERS);
    expectFile(volume.path, file);
    expect(refusalOf(volume.link(volume.root[9], volume.root[2]))).toContain("the top folder is looping");
  });

  it("passes over a vendor's entry in the set", () => {
    const volume = makeExfat(fresh(), []);
    volume.add({ ...UPDATE, vendorEntry: true });
    expectFile(volume.path);
  });

  it("uses the second FAT where it is the active one", () => {
    const volume = makeExfat(fresh(), [FRAGMENTED]);
    const { path, fat, fatSize } = volume;
    poke(poke(path, fat + fatSize, peek(path, fat, fatSize)), fat, Buffer.alloc(fatSize));
    expect(refusalOf(poke(path, 106, [1]))).toContain("boot sector is damaged");
    expectFile(poke(path, 110, [2]));
  });

  it("names a looping, short or straying chain", () => {
    const volume = makeExfat(fresh(), [FRAGMENTED]);
    const { clusters } = volume.files[UPDATE.name];
    expect(refusalOf(volume.link(clusters[9], clusters[4]))).toContain("newapp.bin is looping");
    expect(refusalOf(volume.link(clusters[9], 0xffffffff))).toContain("is shorter than the file");
    expect(refusalOf(volume.link(clusters[9], volume.clusterCount + 2))).toContain("points outside the volume");
    expect(refusalOf(withEntryChanged(52, littleEndian(volume.clusterCount, 4)))).toContain("points outside");
    expect(refusalOf(withEntryChanged(52, [0, 0, 0, 0]))).toContain("starts outside the volume");
    expect(refusalOf(withEntryChanged(56, Buffer.alloc(8, 0xff), FRAGMENTED))).toContain("is shorter than the file");
  });

  it("names a damaged entry of the file, and ignores one of another", () => {
    const { path, files } = makeExfat(fresh(), [decoy("other"), UPDATE]);
    expectFile(poke(path, files.other.position + 8, [1]));
    expect(refusalOf(poke(path, files[UPDATE.name].position + 8, [1]))).toContain("entry of newapp.bin is damaged");
    expect(refusalOf(withEntryChanged(40, littleEndian(MIB, 8)))).toContain("entry of newapp.bin is damaged");
  });

  it.each([
    ["too few entries", 1, 1],
    ["too many entries", 1, 3],
    ["no stream entry", 32, 0xc1],
    ["a deleted name", 64, 0x41],
  ])("does not take a set with %s", (_, offset, value) => {
    expect(refusalOf(withEntryChanged(offset, [value]))).toContain("no newapp.bin");
  });

  it("tells a folder, a label, a near miss and an empty file from the file", () => {
    const files = [{ name: "newapp.bin", folder: true }, decoy("newapp (1).bin")];
    expect(refusalOf(makeExfat(fresh(), files, { options: ["-L", "newapp.bin"] }).path)).toContain(
      'only the disk label "newapp.bin", the folder "newapp.bin", "newapp (1).bin":',
    );
    expect(refusalOf(makeExfat(fresh(), [{ ...UPDATE, data: Buffer.alloc(0) }]).path)).toContain("is empty");
  });

  it("gives up on an endless root", () => {
    const volume = makeExfat(fresh(), [], { size: 256 * MIB, options: ["-c", "16M"] });
    poke(volume.path, volume.positionOf(volume.root[0]), Buffer.alloc(9 * MIB, 0x05));
    expect(refusalOf(volume.path)).toContain("the top folder has too many entries");
  });
});
