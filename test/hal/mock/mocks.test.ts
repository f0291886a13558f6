import { describe, expect, it } from "vitest";
import { MockCounter } from "../../../hal/mock/counter.js";
import { memoryDisk } from "../../../hal/mock/drive.js";
import { boardNamed, REMAP_BOARD, Rig } from "../../support/rig.js";

const mockOf = (board = REMAP_BOARD) => new Rig(board).powerOn().mock;
const filled = (length, value) => new Uint8Array(length).fill(value);

describe("NOR flash", () => {
  it("only clears bits, erases whole sectors, and counts that", () => {
    const { flash } = mockOf();
    for (const offset of [0xfff, 0x1000]) for (const value of [0x3c, 0x0f]) flash.program(offset, filled(1, value));
    flash.erase(0x1000);
    flash.erase(0x1000);
    expect([...flash.array.dump(0xfff, 2)]).toEqual([0x0c, 0xff]);
    expect([...flash.eraseCounts]).toEqual([[0x1000, 2]]);
  });

  it("refuses a program across pages, an erase within a sector, and anything outside the part", () => {
    const { flash } = mockOf();
    expect(() => flash.program(0xff, filled(2, 0))).toThrow("within one page");
    expect(() => flash.erase(0x100)).toThrow("start of a sector");
    expect(() => flash.read(flash.geometry.size - 1, filled(2, 0))).toThrow("outside the flash");
    expect(flash.operations).toBe(0);
  });

  it.each(["program", "erase"])("tears a %s by its seed, and then does nothing more", (kind) => {
    const cutWith = (seed) => {
      const { flash, processor } = mockOf();
      if (kind === "erase") flash.array.load(0, filled(256, 0));
      flash.powerCut = { operation: 1, seed };
      const halt = processor.run(() => {
        expect(() => flash[kind](0, filled(256, 0))).toThrow();
        flash.erase(0);
      });
      expect([halt, flash.operations]).toEqual([{ reason: "power-cut" }, 1]);
      return Buffer.from(flash.array.dump(0, 256)).toString("hex");
    };
    const outcomes = Array.from({ length: 30 }, (_, seed) => cutWith(seed));
    expect(new Set(outcomes).size).toBeGreaterThan(15);
    expect(cutWith(7)).toBe(outcomes[7]);
  });

  it("shares nothing with its copy", () => {
    const { array } = mockOf().flash;
    array.load(0, filled(2, 1));
    const copy = array.copy();
    array.load(0, filled(1, 2));
    copy.load(1, filled(1, 3));
    expect([...array.dump(0, 2), ...copy.dump(0, 2)]).toEqual([2, 1, 1, 3]);
  });
});

it("LPC55S69 pages are written whole and once, and fault when erased or torn", () => {
  const { flash, processor } = mockOf(boardNamed("lpc55s69"));
  expect(() => flash.read(0, filled(1, 0))).toThrow("erased");
  expect(() => flash.program(0, filled(256, 0))).toThrow("whole pages");
  flash.program(0, filled(512, 0xff));
  expect(() => flash.program(0, filled(512, 0))).toThrow("programmed since");
  flash.powerCut = { operation: 2, seed: 1 };
  processor.run(() => flash.erase(0));
  expect(() => flash.read(0, filled(1, 0))).toThrow("torn");
  expect(flash.isErased(0, 512)).toBe(false);
});

it("remap moves mapped reads and no command", () => {
  const mock = mockOf();
  mock.remap.enable(0x100000, 0x200000, 0x100000);
  mock.flash.program(0x100000, filled(1, 0));
  expect([mock.translate(0x100000), mock.flash.isErased(0x200000, 1)]).toEqual([0x200000, true]);
  expect(() => mock.remap.enable(0x100400, 0x200000, 0x100000)).toThrow("4 KiB");
});

it("the watchdog bites in virtual time unless it is fed", () => {
  const { watchdog, clock, processor } = mockOf();
  expect(() => watchdog.arm(200_000)).toThrow("128000 ms");
  const halt = processor.run(() => {
    watchdog.arm(1000);
    clock.sleep(900);
    watchdog.feed();
    clock.sleep(5000);
  });
  expect([halt, clock.time]).toEqual([{ reason: "watchdog" }, 1900]);
});

it("a drive reads whole blocks of the medium that is in it", () => {
  const drive = mockOf().drive("sd");
  const medium = memoryDisk(filled(1024, 5));
  drive.plug(medium);
  const first = drive.poll();
  expect(() => first.read(0, filled(100, 0))).toThrow("whole blocks");
  expect(() => first.read(1, filled(1024, 0))).toThrow("past the end");
  drive.plug(medium);
  expect(() => first.read(0, filled(512, 0))).toThrow("pulled out");
  expect(() => mockOf(boardNamed("evkmimxrt1010")).drive("sd")).toThrow("no SD card slot");
});

it("the counter never goes down", () => {
  const counter = new MockCounter();
  counter.raise(3);
  expect(() => counter.raise(2)).toThrow("from 3 to 2");
});
