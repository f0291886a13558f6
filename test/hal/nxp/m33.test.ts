// What only the RT500, RT600 and LPC55S69 have. drivers.test.ts has what they share with the other boards.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { seededRandom } from "../../../hal/mock/random.js";
import { CORPUS, corpus, describeWith } from "../../support/needs.js";
import { bootable, bootRom, LPC55, LPC55_0A, M33_KITS, pattern, RT500, RT600, read, started } from "./rig.js";

const FCB = 0x400;
const NVIC_ISPR = 0xe000e200;

describe.each(M33_KITS)("$name", (kit) => {
  const { vectorOffset } = kit.board.chip.boot;

  it("boots from its vector table", () => {
    expect(bootRom(kit, bootable(kit).image).vectorTable).toBe(kit.board.flash.base + vectorOffset);
  });

  it.each([
    [0x03, 0x60, /stack pointer/],
    [0x04, 0x00, /reset vector/],
    [0x23, 0x10, /length/],
    [0x36, 0x10, /load address/],
  ])("is refused by the ROM with byte %i of the image changed", (offset, value, message) => {
    const { image } = bootable(kit);
    image[vectorOffset + offset] = value;
    expect(() => bootRom(kit, image)).toThrow(message);
  });

  it("hands over with the timer off and no interrupt pending", () => {
    const { bus, clock, prepareJump, soc } = started(kit);
    clock.sleep(5);
    prepareJump();
    expect([bus.read32(NVIC_ISPR), soc.msToNextTimer()]).toEqual([0, Infinity]);
  });

  it("refuses a timeout that the watchdog cannot count", () => {
    const { watchdog, soc } = started(kit);
    for (const ms of [1, 67_109, Number.NaN]) expect(() => watchdog.arm(ms)).toThrow(/2 to 67108 ms/);
    watchdog.arm(67_108);
    expect(soc.watchdogMs).toBeCloseTo(67_108, 0);
  });
});

describe.each([RT500, RT600])("the octal flash of $name", (kit) => {
  it("boots again after a warm reset, because the ROM was told its reset pin", () => {
    const { soc } = started(kit);
    soc.start("watchdog");
    expect(soc.hardware.boot().vectorTable).toBe(0x08001000);
  });

  it("is not written with an FCB that can only read", () => {
    const { array, soc, open } = started(kit);
    array.load(FCB + 0x110, new Uint8Array(4));
    soc.start("power");
    expect(() => open().flash.erase(0x200000)).toThrow(/no command to program a page/);
  });

  it("does not boot the other board's image", () => {
    expect(() => bootRom(kit, bootable(kit === RT500 ? RT600 : RT500).image)).toThrow(/port or size/);
  });
});

describe.each([LPC55, LPC55_0A])("the ECC flash of $name", (kit) => {
  const { slot2 } = kit.board.map;
  const { size } = kit.board.flash;

  it("programs pages, reads any part of them, and erases them", () => {
    const { flash, mapped } = started(kit);
    const data = pattern(1024);
    flash.program(slot2, data.subarray(0, 512));
    flash.program(slot2 + 512, data.subarray(512));
    expect(mapped(slot2, 1024)).toEqual(data);
    for (const [start, end] of [
      [0, 1024],
      [3, 4],
      [15, 17],
      [7, 1023],
      [511, 513],
    ]) {
      expect(read(flash, slot2 + start, end - start)).toEqual(data.subarray(start, end));
    }
    flash.erase(slot2);
    expect([flash.isErased(slot2, 512), flash.isErased(slot2 + 511, 2)]).toEqual([true, false]);
  });

  it("throws, and does not fault, on a page that is erased or torn", () => {
    const { flash, array } = started(kit);
    expect(() => read(flash, slot2, 4)).toThrow(/erased or torn.*116/);
    array.apply({ kind: "program", offset: slot2, data: pattern(512) }, seededRandom(1));
    expect(flash.isErased(slot2, 512)).toBe(false);
    expect(() => read(flash, slot2, 4)).toThrow(/erased or torn/);
  });

  it("never programs a page twice or in part, and never reaches the pages that configure the ROM", () => {
    const { flash, mock } = started(kit);
    flash.program(slot2, pattern(512));
    expect(() => flash.program(slot2, pattern(512))).toThrow(/since its last erase/);
    expect(() => flash.program(slot2 + 512, pattern(16))).toThrow(/whole pages/);
    expect(() => flash.erase(slot2 + 16)).toThrow(/start at a sector/);
    expect(() => flash.erase(size)).toThrow(/outside/);
    expect(() => flash.program(size, pattern(512))).toThrow(/outside/);
    expect(mock.flash.operations).toBe(1);
  });
});

describeWith([corpus()], "against NXP's files", () => {
  const sample = (name) => readFileSync(join(CORPUS, "rom/fcb", name));
  const fcbOf = (kit) => Buffer.from(bootable(kit).image.subarray(FCB, FCB + 512));

  it("writes the RT500's configuration block byte for byte", () => {
    expect(fcbOf(RT500).equals(sample("rt5xx.bin"))).toBe(true);
  });

  // That sample is not of the EVK, whose flash is on port B and runs at single data rate.
  it("gives the RT600's the same tag, version and geometry", () => {
    const [ours, theirs] = [fcbOf(RT600), sample("rt6xx.bin")];
    for (const [start, end] of [
      [0, 0x10],
      [0x1c0, 0x1c8],
      [0x1d0, 0x1d4],
    ]) {
      expect(ours.subarray(start, end)).toEqual(theirs.subarray(start, end));
    }
  });
});
