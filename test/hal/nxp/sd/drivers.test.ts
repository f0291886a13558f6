import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { boardNamed } from "../../../support/rig.js";
import { numberedBlocks, numberedDisk, openSlot, readBlocks, SLOT_BOARDS } from "./slot-rig.js";

const GIB = 0x200000;
const CONTROLLERS = [
  ["uSDHC", boardNamed("evkmimxrt1060")],
  ["SDIF", boardNamed("lpc55s69")],
];

function expectReads(card, first, count) {
  expect(Buffer.compare(readBlocks(card, first, count), numberedBlocks(first, count))).toBe(0);
}

/** Traits with which the next `times` read commands have a fault. */
function faulty() {
  let [kind, left] = [undefined, 0];
  return {
    fault: (index) => ((index === 17 || index === 18) && left-- > 0 ? kind : undefined),
    arm(nextKind, times) {
      [kind, left] = [nextKind, times];
    },
  };
}

it.each(SLOT_BOARDS)("$name clocks, powers and senses its slot", async (board) => {
  const { watch, insert, medium } = await openSlot(board);
  expect(watch()).toEqual([]);
  const card = insert();
  expectReads(card, 5, 8);
  medium.unplug();
  expect(watch()).toEqual([undefined]);
  expectReads(insert(), 9, 1);
});

describe.each(CONTROLLERS)("%s", (_, board) => {
  it.each([
    ["SDSC of version 1", GIB / 64, { kind: "version 1" }],
    ["SDSC", GIB, {}],
    ["SDSC with long blocks", 2 * GIB, {}],
    ["SDHC", 32 * GIB, {}],
    ["SDXC", 64 * GIB, {}],
    ["SDXC of 2 TB", 0x3fff00 * 1024, {}],
    ["a card that takes the whole second to power up", 4 * GIB, { powerUpMs: 1000 }],
    ["a card that is long busy when selected", 4 * GIB, { selectMs: 400 }],
    ["a card that first publishes address 0", 4 * GIB, { addresses: [0, 0xffff] }],
  ])("reads %s from end to end", async (_, blocks, traits) => {
    const card = (await openSlot(board, traits)).insert(numberedDisk(blocks));
    expect(card.blockCount).toBe(blocks);
    for (const count of [1, 2, 8, 9, 21]) {
      expectReads(card, blocks - count, count);
      expectReads(card, 0, count);
    }
    expect(() => readBlocks(card, blocks - 1, 2)).toThrow(RangeError);
    expect(() => card.read(0, new Uint8Array(100))).toThrow(RangeError);
  });

  it("reads 4 KiB with one command", async () => {
    const commands = [];
    const card = (await openSlot(board, { fault: (index) => void commands.push(index) })).insert();
    commands.length = 0;
    expectReads(card, 64, 16);
    expect(commands).toEqual([18, 12, 18, 12]);
  });

  it("holds the application up for no more than a few milliseconds while a card powers up", async () => {
    const { drive, medium, soc } = await openSlot(board, { powerUpMs: 900 });
    medium.plug(numberedDisk(GIB));
    for (let isUp = false; !isUp; soc.spend(100)) {
      const start = soc.now();
      isUp = drive.poll() !== undefined;
      expect(soc.now() - start).toBeLessThan(20);
    }
  });

  it.each([
    [{ kind: "mmc" }, "does not answer as an SD memory card"],
    [{ isLocked: true }, "locked with a password"],
    [{ powerUpMs: Infinity }, "does not become ready"],
    [{ addresses: [0, 0, 0] }, "does not answer command 7"],
    [{ alterCsd: (csd) => csd ^ (3n << 126n) }, "describes its size"],
    [{ fault: (index) => (index === 2 ? "silence" : undefined) }, "does not answer command 2"],
    [{ fault: (index) => (index === 9 ? "answer-crc" : undefined) }, "answer arrives damaged"],
  ])("says once what is wrong with %o, and then takes a good card", async (bad, message) => {
    const traits = { ...bad };
    const { insert, watch, medium } = await openSlot(board, traits);
    expect(insert()).toContain(message);
    expect(watch()).toEqual([]);
    medium.unplug();
    expect(watch()).toEqual([]);
    for (const name of Object.keys(bad)) delete traits[name];
    expectReads(insert(), 1, 2);
  });

  it("tries again with a card whose contacts were not yet home", async () => {
    let silent = 1;
    const { insert } = await openSlot(board, {
      fault: (index) => (index === 55 && silent-- > 0 ? "silence" : undefined),
    });
    expectReads(insert(), 0, 1);
  });

  it.each([
    ["answer-crc", "answer arrives damaged"],
    ["silence", "does not answer"],
    ["data-crc", "data arrives damaged"],
    ["no-data", "sends no data"],
    ["ecc", "reports an error (status 0x200900)"],
  ])("reads through two faults of %s, names a third, and goes on", async (kind, message) => {
    const traits = faulty();
    const card = (await openSlot(board, traits)).insert();
    for (const count of [1, 8]) {
      traits.arm(kind, 2);
      expectReads(card, 100, count);
      traits.arm(kind, 3);
      expect(() => readBlocks(card, 200, count)).toThrow(message);
      expectReads(card, 300, count);
    }
  });

  it("notices a card that is pulled during a read", async () => {
    const { insert, medium, watch } = await openSlot(board);
    const card = insert();
    medium.onRead = (block) => block === 16 && medium.unplug();
    expect(() => readBlocks(card, 0, 32)).toThrow("it was pulled out");
    expect(watch()).toEqual([undefined]);
  });

  it("never reads one card for another that took its place between two polls", async () => {
    const { insert, medium, watch } = await openSlot(board);
    const first = insert();
    medium.plug(numberedDisk(GIB));
    expect(() => readBlocks(first, 0, 1)).toThrow("it was pulled out");
    const [removal, second] = watch();
    expect([removal, second.blockCount]).toEqual([undefined, GIB]);
    expect(() => readBlocks(first, 0, 1)).toThrow("it was pulled out");
  });

  it("says nothing of a card that is pulled while it powers up", async () => {
    const { medium, watch } = await openSlot(board, { powerUpMs: 900 });
    medium.plug(numberedDisk(GIB));
    expect(watch(700)).toEqual([]);
    medium.unplug();
    expect(watch()).toEqual([]);
  });

  it("gives up on a controller that stops reporting, and feeds the watchdog meanwhile", async () => {
    let isDead = false;
    const deaden = (bus) => ({ ...bus, read32: (address) => (isDead ? 0 : bus.read32(address)) });
    const { insert, support, soc } = await openSlot(board, {}, deaden);
    const card = insert();
    support.watchdog.arm(500);
    isDead = true;
    const start = soc.now();
    expect(() => readBlocks(card, 0, 8)).toThrow("it was pulled out");
    expect(soc.now() - start).toBeLessThan(10_000);
  });

  it("takes any CSD either as a bound on block numbers or as a named error", async () => {
    const traits = {};
    const { insert, medium, watch } = await openSlot(board, traits);
    const property = fc.property(fc.bigInt(0n, 2n ** 128n - 1n), fc.boolean(), (noise, isLarge) => {
      traits.alterCsd = (csd) => csd ^ (noise & (noise >> 1n));
      const card = insert(numberedDisk(isLarge ? 8 * GIB : GIB));
      if (typeof card === "string") expect(card).toContain("describes its size");
      else {
        expect(card.blockSize).toBe(512);
        expect(card.blockCount).toBeGreaterThan(0);
        expect(card.blockCount).toBeLessThanOrEqual(isLarge ? 2 ** 32 : 2 ** 23);
        expectReads(card, 0, 2);
      }
      medium.unplug();
      watch(200);
    });
    fc.assert(property, { seed: 5, numRuns: 40 });
  });

  it("gives the right bytes or an error, whichever commands fail", async () => {
    let script = [];
    const { insert, medium, watch } = await openSlot(board, { fault: () => script.shift() });
    const faults = fc.constantFrom(undefined, undefined, "answer-crc", "silence", "data-crc", "no-data", "ecc");
    const property = fc.property(
      fc.array(faults, { maxLength: 12 }),
      fc.integer({ min: 1, max: 20 }),
      (list, count) => {
        const card = insert();
        script = [...list];
        let outcome = 0;
        try {
          outcome = Buffer.compare(readBlocks(card, 40, count), numberedBlocks(40, count));
        } catch (error) {
          outcome = error.message;
        }
        expect(String(outcome)).toMatch(/^(0$|its? )/);
        script = [];
        medium.unplug();
        watch(200);
      },
    );
    fc.assert(property, { seed: 5, numRuns: 60 });
  });
});

it("presents a disk image with 4096-byte sectors as a card of 512-byte blocks", async () => {
  const card = (await openSlot(SLOT_BOARDS[0])).insert(numberedDisk(4096, 4096));
  expectReads(card, 7, 3);
});

describe("the models object to a driver that", () => {
  /** A bus on which the driver's sequences write `value` in place of `original`. */
  const rewriting = (original, value) => (bus) => ({
    ...bus,
    run: (words) => bus.run(words.map((word) => (word === original ? value : word))),
  });

  it.each([
    ["identifies a card too fast", "evkmimxrt1170", rewriting(0x8e02ef, 0x8e00ef), "clocked at 1600000 Hz"],
    ["leaves a pad unmuxed", "evkmimxrt1060", rewriting(0x401f81c8, 0x401f81cc), "is not muxed"],
    ["leaves the controller's RAM off", "evkmimxrt600", rewriting(0xc0, 0), "RAM has no power"],
    ["stays on one data line", "lpc55s69", rewriting(0x4009b018, 0x4009b04c), "sends on 4 lines"],
  ])("%s", async (_, name, alter, message) => {
    const { insert, objections } = await openSlot(boardNamed(name), {}, alter);
    const card = insert();
    if (typeof card !== "string") expect(() => readBlocks(card, 0, 1)).toThrow();
    expect(objections.splice(0)[0]).toContain(message);
  });
});
