import { describe, expect, it } from "vitest";
import { readBytes } from "../../../hal/byte-source.js";
import { memoryDisk } from "../../../hal/mock/drive.js";
import { fatImage } from "../../../hal/mock/fat-image.js";
import { layOutFat } from "../../../hal/mock/fat-layout.js";
import { Refusal } from "../../../hal/refusal.js";
import { decoy, expectFile, noise, open, refusalOf, UPDATE, watched } from "./reading.js";

const diskOf = (...files) => memoryDisk(fatImage(files));
const named = (...names) => diskOf(...names.map(decoy));
const CLUSTER = 4096;

/** A FAT16 volume whose file takes its clusters in the given order. */
function scatteredDisk(data, order) {
  const image = Buffer.from(
    fatImage([
      { name: UPDATE.name, data },
      { name: "rest", data: new Uint8Array(2 ** 24) },
    ]),
  );
  const heap = image.indexOf(data.subarray(0, 64));
  order.forEach((place, index) => {
    image.set(data.subarray(index * CLUSTER, (index + 1) * CLUSTER), heap + place * CLUSTER);
    image.writeUInt16LE(index + 1 < order.length ? order[index + 1] + 2 : 0xffff, 512 + (place + 2) * 2);
  });
  return watched(memoryDisk(image));
}

describe("a missing file", () => {
  it.each(["newapp.bin.bin", "newapp (1).bin", "newapp.bin.txt", "newapp.hex", "newapp", "Copy of NEWAPP.BIN"])(
    "names the near miss %s",
    (name) => {
      expect(refusalOf(named("notes.txt", "other.bin", `._${name}`, name))).toBe(
        `no newapp.bin in the top folder of the disk, only "${name}": put the file there under exactly that name`,
      );
    },
  );

  it("names other .bin files if nothing is nearer, and three at most", () => {
    expect(refusalOf(named("a.txt", "._sfw.bin", "sfw.bin", "new_app.bin", "c.bin", "d.bin"))).toContain(
      'only "sfw.bin", "new_app.bin", "c.bin":',
    );
  });

  it("says so if only macOS's twin is there", () => {
    expect(refusalOf(named("._newapp.bin"))).toContain(`only macOS's metadata "._newapp.bin"`);
  });

  it("keeps names harmless and short", () => {
    const { head } = layOutFat(
      ["newapp\n\x1b[2J\u202e.bin", "newapp".padEnd(255, "x")].map((name) => ({ name, size: 0 })),
    );
    expect(refusalOf(memoryDisk(head))).toContain(`only "newapp??[2J?.bin", "${"newapp".padEnd(40, "x")}...":`);
  });

  it.each([
    ["zeros", new Uint8Array(2 ** 20)],
    ["erased flash", new Uint8Array(2 ** 20).fill(0xff)],
    ["noise", noise(2 ** 20)],
    ["one block", new Uint8Array(512)],
    ["no blocks", new Uint8Array(0)],
  ])("calls %s unformatted", (_, image) => {
    expect(refusalOf(memoryDisk(image))).toContain("the disk is unformatted");
  });
});

describe("reading", () => {
  it("passes on an error at any read, even a Refusal", () => {
    const disk = watched(diskOf(UPDATE));
    expectFile(disk);
    const error = new Refusal("it was pulled out");
    for (const failing of [...disk.reads.keys()]) {
      let count = 0;
      const read = (block, into) => {
        if (count++ === failing) throw error;
        disk.read(block, into);
      };
      expect(() => expectFile({ ...disk, read })).toThrow(error);
    }
  });

  it("does not keep the block of a failed read", () => {
    const disk = diskOf(UPDATE);
    let failing = false;
    const read = (block, into) => {
      if (!failing) return disk.read(block, into);
      into.fill(0);
      throw new Error("read error");
    };
    const source = open({ ...disk, read });
    const before = readBytes(source, 0, 10);
    failing = true;
    expect(() => readBytes(source, 600, 10)).toThrow("read error");
    failing = false;
    expect(readBytes(source, 0, 10)).toEqual(before);
  });

  it("refuses a read outside the file", () => {
    expect(() => readBytes(open(diskOf(UPDATE)), UPDATE.data.length - 1, 2)).toThrow(RangeError);
  });

  it("reads contiguous clusters at once, straight into the caller's buffer", () => {
    const data = noise(8 * CLUSTER);
    const disk = scatteredDisk(data, [0, 1, 2, 5, 6, 7, 3, 4]);
    const source = open(disk);
    disk.reads.length = 0;
    const into = readBytes(source, 0, data.length);
    expect(Buffer.compare(into, data)).toBe(0);
    expect(disk.reads.map(({ length }) => length / CLUSTER)).toEqual([3, 3, 2]);
    expect(disk.reads.every(({ buffer }) => buffer === into.buffer)).toBe(true);
  });

  it("seeks without walking the chain again, and yields all along", () => {
    // Each step of this chain is in another block of the FAT.
    const order = Array.from({ length: 512 }, (_, index) => (index >> 1) + (index % 2) * 256);
    const data = noise(order.length * CLUSTER);
    const disk = scatteredDisk(data, order);
    const source = open(disk, UPDATE.name, () => expect(disk.reads.splice(0).length).toBeLessThanOrEqual(16));
    for (const offset of [data.length - 40, 0, data.length - 5000, 1_000_000, 77]) {
      disk.reads.length = 0;
      expect(Buffer.from(readBytes(source, offset, 8))).toEqual(data.subarray(offset, offset + 8));
      expect(disk.reads.length).toBeLessThanOrEqual(17);
    }
    disk.reads.length = 0;
    for (let offset = 0; offset < data.length; offset += CLUSTER) readBytes(source, offset, CLUSTER);
    expect(disk.reads.length).toBeLessThanOrEqual(2 * order.length);
  });

  it("opens a huge file without walking all of its chain, and still reads all of it", () => {
    const file = { ...UPDATE, data: noise(40 * 2 ** 20) };
    const disk = watched(diskOf(file));
    open(disk);
    expect(disk.reads.length).toBeLessThan(12);
    expectFile(disk, file);
  });
});
