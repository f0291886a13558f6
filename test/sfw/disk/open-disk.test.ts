import { mkdirSync, rmSync, symlinkSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { IMAGE_MAGIC } from "../../../common/image.js";
import { readBytes } from "../../../hal/byte-source.js";
import { fatImage } from "../../../hal/mock/fat-image.js";
import { openDisk } from "../../../tools/sim/open-disk.js";
import { describeWith } from "../../support/needs.js";
import { diskTools, littleEndian, MIB, makeBlank, makeFat, poke } from "./disks.js";
import { makeExfat } from "./exfat.js";
import { decoy, expectFile, open, refusalOf, scratchPaths, UPDATE } from "./reading.js";

const fresh = scratchPaths();

function folderOf(...files) {
  const folder = fresh();
  mkdirSync(folder);
  for (const { name, data } of files) writeFileSync(join(folder, name), data);
  return folder;
}

describe("a folder", () => {
  it("stands for a disk, under its real names", () => {
    expectFile(folderOf(decoy("._newapp.bin"), { ...UPDATE, name: "NewApp.BIN" }));
    expect(refusalOf(folderOf())).toContain("no newapp.bin");
    const folder = folderOf(decoy("newapp (1).bin"));
    mkdirSync(join(folder, "newapp.bin"));
    expect(refusalOf(folder)).toContain('only the folder "newapp.bin", "newapp (1).bin":');
  });

  it("is not troubled by huge, broken, vanishing or very many other files", () => {
    const many = Array.from({ length: 3100 }, (_, index) => ({ name: `${index}`.padEnd(250, "x"), data: "" }));
    const folder = folderOf(UPDATE, ...many);
    for (let index = 0; index < 40; index++) makeBlank(join(folder, `${index}.bin`), 5000 * MIB);
    symlinkSync("nowhere", join(folder, "broken.bin"));
    const disk = openDisk(folder);
    rmSync(join(folder, "0.bin"));
    expectFile(disk);
  });

  it("gives the start of a huge update", () => {
    const folder = folderOf(UPDATE);
    truncateSync(join(folder, UPDATE.name), 5000 * MIB);
    expect(UPDATE.data.equals(readBytes(open(folder), 0, UPDATE.data.length))).toBe(true);
  });

  it("turns an update that cannot be read into a read error", () => {
    const folder = folderOf(UPDATE);
    const source = open(folder);
    truncateSync(join(folder, UPDATE.name), 10);
    expect(() => readBytes(source, 0, 512)).toThrow("the file has become shorter");
    rmSync(join(folder, UPDATE.name));
    expect(() => readBytes(source, 0, 512)).toThrow("no such file");
  });
});

describe("an image", () => {
  it("is read in whole blocks, within its size", () => {
    const path = fresh();
    writeFileSync(path, fatImage([UPDATE]));
    expectFile(path);
    const disk = openDisk(path);
    expect(() => disk.read(0, new Uint8Array(100))).toThrow(RangeError);
    expect(() => disk.read(disk.blockCount, new Uint8Array(512))).toThrow(RangeError);
  });

  it.each([0, 3, 64 * 1024 * MIB])("of %i zeros is an unformatted disk", (size) => {
    expect(refusalOf(makeBlank(fresh(), size))).toContain("unformatted");
  });

  it("must exist, and must not be the firmware itself", () => {
    expect(() => openDisk(fresh())).toThrow(/cannot use .* as a disk: no such file or directory; give a disk image/);
    expect(() => openDisk(join(folderOf(UPDATE), UPDATE.name))).toThrow("it is a firmware image");
    expect(() => openDisk(poke(makeBlank(fresh(), MIB), 0, littleEndian(IMAGE_MAGIC, 4)))).toThrow("firmware image");
  });
});

describeWith(diskTools(), "an image with no partition table", () => {
  it.each([512, 4096])("has the %i-byte sectors of its volume", (sectorSize) => {
    expect(openDisk(makeFat(fresh(), [], { bits: 12, options: ["-S", String(sectorSize)] })).blockSize).toBe(
      sectorSize,
    );
    expect(openDisk(makeExfat(fresh(), [], { sectorSize }).path).blockSize).toBe(sectorSize);
  });
});
