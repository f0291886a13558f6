import { statSync, truncateSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { openDisk } from "../../../tools/sim/open-disk.js";
import { describeWith, runTool } from "../../support/needs.js";
import {
  diskTools,
  littleEndian,
  MIB,
  makeBlank,
  makeExt4,
  makeFat,
  makeNtfs,
  makePartitioned,
  peek,
  poke,
} from "./disks.js";
import { makeExfat } from "./exfat.js";
import { decoy, expectFile, refusalOf, scratchPaths, UPDATE } from "./reading.js";

const fresh = scratchPaths();
const fat12 = (files) => ({ volume: makeFat(fresh(), files, { bits: 12 }) });

describeWith(diskTools(), "partition tables made by fdisk and sgdisk", () => {
  const [good, efi, ntfs, ext4, blank] = Array.from({ length: 5 }, () => ({ volume: fresh() }));
  beforeAll(() => {
    makeFat(good.volume, [UPDATE], { bits: 12 });
    makeFat(efi.volume, [decoy("bootx64.efi")], { bits: 12 });
    efi.type = "U";
    makeNtfs(ntfs.volume);
    makeExt4(ext4.volume);
    makeBlank(blank.volume, MIB);
  });

  describe.each([
    ["dos", 512],
    ["dos", 4096],
    ["gpt", 512],
    ["gpt", 4096],
  ])("%s with %i-byte sectors", (label, sectorSize) => {
    const disk = (...partitions) => makePartitioned(fresh(), label, partitions, { sectorSize });

    it("reads the only partition", () => {
      const path = disk(good);
      expect(openDisk(path).blockSize).toBe(sectorSize);
      expectFile(path);
    });

    it("reads exFAT behind an EFI partition", () => {
      expectFile(disk(efi, { volume: makeExfat(fresh(), [UPDATE], { sectorSize }).path }));
    });

    it("reads the sixth partition, behind all sorts", () => {
      expectFile(disk(efi, ntfs, blank, ext4, fat12([{ ...UPDATE, data: Buffer.alloc(0) }]), good));
    });

    it("takes the first of two copies", () => {
      expectFile(disk(good, fat12([decoy(UPDATE.name)])));
    });

    it("names what is there instead", () => {
      expect(refusalOf(disk(ntfs))).toContain("formatted as NTFS");
      expect(refusalOf(disk(ext4))).toContain("formatted as ext4");
      expect(refusalOf(disk(blank))).toContain("unformatted");
      expect(refusalOf(disk(efi, ntfs))).toContain("its NTFS volume cannot be read");
      expect(refusalOf(disk(efi, fat12([decoy("newapp.hex")])))).toContain('only "newapp.hex"');
    });
  });

  it("reads a partition that starts beyond 2 TiB", () => {
    expectFile(makePartitioned(fresh(), "gpt", [efi, { ...good, start: 3 * 2 ** 40 }]));
  });

  it.each([
    ["header", 512 + 40],
    ["array", 1024 + 128 + 33],
  ])("falls back on the backup GPT when the %s is damaged", (_, position) => {
    const path = poke(makePartitioned(fresh(), "gpt", [efi, good]), position, [0x77]);
    const { size } = statSync(path);
    expectFile(path);
    truncateSync(path, size + 8 * MIB);
    expectFile(path);
    expect(refusalOf(poke(path, size - 512 + 40, [0x77]))).toContain("the partition table is damaged");
  });

  it("tells 4096-byte sectors from the backup GPT alone", () => {
    expectFile(poke(makePartitioned(fresh(), "gpt", [good], { sectorSize: 4096 }), 4096, Buffer.alloc(4096)));
  });

  it("reads a hybrid, by either table", () => {
    const path = makePartitioned(fresh(), "gpt", [fat12([decoy("newapp.hex")]), good]);
    runTool("sgdisk", ["--hybrid=1", path]);
    expectFile(path);
    poke(poke(path, 512, "gone"), statSync(path).size - 512, "gone");
    expect(refusalOf(path)).toContain('only "newapp.hex":');
  });

  it("ignores the GPT and the boot sector of a disk's earlier life", () => {
    const old = makePartitioned(fresh(), "gpt", [good, efi]);
    const mbr = makePartitioned(fresh(), "dos", [{ ...efi, start: 4 * MIB }]);
    expect(refusalOf(poke(old, 0, peek(mbr, 0, 512)))).toContain("no newapp.bin");
    poke(poke(mbr, 0, peek(good.volume, 0, 440)), 512, peek(good.volume, 512, MIB - 512));
    expect(refusalOf(mbr)).toContain("no newapp.bin");
  });

  it("ends a looping list of logical partitions", () => {
    const path = makePartitioned(fresh(), "dos", Array(5).fill(blank));
    const extended = peek(path, 446 + 3 * 16 + 8, 4).readUInt32LE() * 512;
    expect(refusalOf(poke(path, extended + 446 + 16 + 8, littleEndian(0, 4)))).toContain("table is damaged");
  });

  it("names a table that points beyond the disk", () => {
    const path = makePartitioned(fresh(), "dos", [good]);
    truncateSync(path, MIB);
    expect(refusalOf(path)).toContain("the partition table is damaged");
  });

  it("names NTFS and ext4 with no partition table", () => {
    expect(refusalOf(ntfs.volume)).toBe(
      "the disk is formatted as NTFS, which cannot be read: format it as FAT32 or exFAT and copy newapp.bin to it",
    );
    expect(refusalOf(ext4.volume)).toContain("formatted as ext4");
  });

  it("names BitLocker To Go in spite of its decoy FAT volume", () => {
    const guid = Buffer.from("3bd66749292ed84a8399f6a339e3d001", "hex");
    expect(refusalOf(poke(fat12([]).volume, 424, guid))).toContain("BitLocker");
  });
});

describe("other formats", () => {
  it.each([
    ["BitLocker", 0, "\xeb\x52\x90-FVE-FS-"],
    ["ReFS", 0, "\0\0\0ReFS\0"],
    ["APFS", 32, "NXSB"],
    ["LUKS", 0, "LUKS\xba\xbe"],
    ["XFS", 0, "XFSB"],
    ["F2FS", 1024, "\x10\x20\xf5\xf2"],
    ["HFS+", 1024, "H+\0\x04"],
    ["HFS+", 1024, "HX\0\x05"],
    ["ISO 9660", 32768, "\x01CD001"],
    ["UDF", 32768, "\0BEA01"],
    ["Btrfs", 65600, "_BHRfS_M"],
  ])("names %s by its signature", (name, position, signature) => {
    expect(refusalOf(poke(makeBlank(fresh(), MIB), position, signature))).toContain(`formatted as ${name},`);
  });
});
