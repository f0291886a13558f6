import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { encodeFcb } from "../../../hal/nxp/fcb.js";
import { CORPUS, corpus, describeWith } from "../../support/needs.js";
import { bootable, bootRom, M7_KITS, RT1010, RT1020, RT1050, RT1060, RT1064, RT1170 } from "./rig.js";

const wordsOf = (bytes, offset, count) => [
  ...new Uint32Array(Uint8Array.from(bytes.subarray(offset, offset + 4 * count)).buffer),
];

it.each(M7_KITS)("$name boots into the reset handler", (kit) => {
  const { image, entry } = bootable(kit);
  expect(bootRom(kit, image).entry).toBe(entry);
  expect(wordsOf(image, 0x2000, 2)).toEqual([0x20001000, entry]);
});

it("leaves erased the places of OTFAD's key blobs and BEE's region headers", () => {
  const isErased = (bytes) => bytes.every((byte) => byte === 0xff);
  expect(isErased(bootable(RT1170).image.subarray(0, 0x400))).toBe(true);
  expect(isErased(bootable(RT1060).image.subarray(0x400, 0x1000))).toBe(true);
});

describe("the boot ROM refuses", () => {
  it.each([
    [0x000, 0xff, /lacks the tag/],
    [0x006, 2, /not of version 1/],
    [0x00c, 0, /internal loopback/],
    [0x040, 0x50, /DDR option/],
    [0x045, 3, /sflashPadType/],
    [0x046, 10, /serialClkFreq/],
    [0x052, 0, /no size/],
    [0x084, 8, /takes "row24\/4 dummy6 read\/4", not "row24\/4 dummy8 read\/4"/],
    [0x1000, 0xd2, /no image vector table/],
    [0x1003, 0x30, /no image vector table/],
    [0x1007, 0x20, /entry point/],
    [0x1013, 0x20, /boot data is outside/],
    [0x1027, 0x10, /longer than the flash/],
    [0x1028, 1, /plain program/],
  ])("byte %i changed to %i", (offset, value, message) => {
    const { image } = bootable(RT1060);
    image[offset] = value;
    expect(() => bootRom(RT1060, image)).toThrow(message);
  });

  it.each([
    [RT1060, RT1010, /lacks the tag/],
    [RT1060, RT1064, /linked for 0x60001000/],
    [RT1060, RT1050, /only DDR/],
    [RT1050, RT1020, /addressed by the byte/],
  ])("another board's image (%#)", (builtFor, kit, message) => {
    expect(() => bootRom(kit, bootable(builtFor).image)).toThrow(message);
  });
});

describeWith([corpus()], "against NXP's files", () => {
  const file = (path) => readFileSync(join(CORPUS, "rom", path));

  // These samples describe an octal part that no EVK of ours has, so they pin the layout and not the values.
  it.each(["rt105x", "rt106x", "rt117x"])("lays a configuration block out as in %s.bin", (name) => {
    const sample = file(`fcb/${name}.bin`);
    const instructions = new Uint16Array(Uint8Array.from(sample.subarray(0x80, 0x180)).buffer);
    const block = encodeFcb({
      readSampleClkSrc: 0,
      controllerMiscOption: 0x10,
      sflashPadType: 4,
      serialClkFreq: 1,
      sflashA1Size: 0x800000,
      lookupTable: Array.from({ length: 16 }, (_, index) => [...instructions.subarray(8 * index, 8 * index + 8)]),
      pageSize: 256,
      sectorSize: 0x1000,
      blockSize: 0x10000,
    });
    expect(wordsOf(block, 0, 128)).toEqual(wordsOf(sample, 0, 128));
  });

  const blinky = () => file("otfad/evkmimxrt1170_iled_blinky_cm7_QSPI_FLASH_bootable_nopadding.bin");

  it("writes the image vector table of NXP's own RT1170 example, but for its minor version and entry point", () => {
    const withoutEntry = (words) => [words[0] & ~0x0f000000, ...words.slice(2)];
    expect(withoutEntry(wordsOf(bootable(RT1170).image, 0x1000, 9))).toEqual(withoutEntry(wordsOf(blinky(), 0, 9)));
  });

  it("has a ROM model that starts that example", () => {
    const image = Buffer.concat([bootable(RT1170).image.subarray(0, 0x1000), blinky()]);
    const { entry, vectorTable } = bootRom(RT1170, image);
    expect(entry ?? vectorTable).toBe(wordsOf(blinky(), 4, 1)[0]);
  });
});
