import { readFileSync, writeFileSync } from "node:fs";
import { expect, it } from "vitest";
import { fatImage } from "../../../hal/mock/fat-image.js";
import { describeWith, runTool, tool } from "../../support/needs.js";
import { mtools } from "./disks.js";
import { decoy, expectFile, noise, scratchPaths, UPDATE } from "./reading.js";

const fresh = scratchPaths();

it.each(["", ".", "a/b", "a:b", "tab\t", "x".repeat(256)])("refuses the name %j", (name) => {
  expect(() => fatImage([decoy(name)])).toThrow("FAT does not allow the file name");
});

it("refuses two names that differ only in case", () => {
  expect(() => fatImage([decoy("a.bin"), decoy("A.BIN")])).toThrow('two files are named "A.BIN"');
});

describeWith([tool("fsck.vfat"), tool("mcopy")], "fsck.vfat and mtools", () => {
  it.each([
    ["no files", []],
    ["long names", [decoy("thirteen.char"), decoy("Grüße (1).bin"), { name: "empty", data: noise(0) }, UPDATE]],
    ["many files", [...Array.from({ length: 300 }, (_, index) => decoy(`file ${index}`)), UPDATE]],
    ["the largest FAT12", [{ ...UPDATE, data: noise(4079 * 4096) }]],
    ["the smallest FAT16", [{ ...UPDATE, data: noise(4080 * 4096) }]],
    ["more than 65535 sectors", [{ name: "big", data: new Uint8Array(2 ** 25) }, UPDATE]],
  ])("accept a volume with %s", (_, files) => {
    const path = fresh();
    writeFileSync(path, fatImage(files));
    expect(runTool("fsck.vfat", ["-n", path]).trim().split("\n")).toHaveLength(2);
    for (const file of files.slice(-4).filter(({ data }) => data.length)) {
      const copy = fresh();
      mtools("mcopy", path, `::${file.name}`, copy);
      expect(readFileSync(copy).equals(file.data)).toBe(true);
      expectFile(path, file);
    }
  });
});
