import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { boardNamed } from "../../../boards/index.js";
import { FlashArray } from "../../../hal/mock/flash-array.js";
import { nodeKernels } from "../../../hal/node/kernels.js";
import { Storage } from "../../../sfw/runtime/key-value.js";
import { StoreLog, storeRegion } from "../../../sfw/runtime/store-log.js";
import { createBench } from "../../../tools/sim/bench.js";

/** A board that has just been switched on. */
function powerOn(board, array = new FlashArray(board.flash)) {
  const { mock } = createBench(board, { keys: [], array, ...nodeKernels() });
  let log: StoreLog | undefined;
  const open = (format = "string", path = "test") =>
    new Storage(() => (log ??= new StoreLog(mock.hal, board.map.customer)), { path, format });
  return { mock, array, open };
}

const contentsOf = (store) => Object.fromEntries([...store].map((key) => [key, store.read(key)]));
const apply = (store, [key, value]) => (value === undefined ? store.delete(key) : store.write(key, value));

function after(contents, [key, value]) {
  const { [key]: _, ...others } = contents;
  return value === undefined ? others : { ...others, [key]: value };
}

describe.each(["evkmimxrt1060", "evkbmimxrt1050", "lpc55s69"])("the key-value store on %s", (name) => {
  const board = boardNamed(name);
  const region = storeRegion(board.flash, board.map.customer);
  const long = board.flash.ecc ? 300 : 3000;

  it("has the old value or the new after a cut in any operation, and works on", () => {
    const changes = Array.from({ length: 26 }, (_, turn) => [
      `key${turn % 3}`,
      turn % 7 === 6 ? undefined : `${turn}`.padEnd(turn % 2 ? long : 5, "."),
    ]);
    const array = new FlashArray(board.flash);
    let contents = {};
    let erases = 0;
    for (const change of changes) {
      const before = array.copy();
      const whole = powerOn(board, array);
      apply(whole.open(), change);
      erases += whole.mock.flash.eraseCounts.get(region.offset) ?? 0;
      const allowed = [contents, after(contents, change)];
      for (let operation = 1; operation <= whole.mock.flash.operations; operation++) {
        for (const cut of [{}, { seed: operation }, { seed: operation, goodReads: 1 + (operation % 4) }]) {
          const torn = powerOn(board, before.copy());
          torn.mock.flash.powerCut = { operation, ...cut };
          expect(torn.mock.processor.run(() => apply(torn.open(), change))).toEqual({ reason: "power-cut" });
          powerOn(board, torn.array).open().write("later", "kept");
          const { later, ...found } = contentsOf(powerOn(board, torn.array).open());
          expect(later).toBe("kept");
          expect(allowed, JSON.stringify([change[0], operation, cut])).toContainEqual(found);
        }
      }
      contents = allowed[1];
    }
    // So both banks have taken over from the other.
    expect(erases).toBeGreaterThan(1);
  });

  it("does what a Map does, across resets", () => {
    const key = fc.constantFrom("a", "b", "ä€", "");
    const change = fc.tuple(key, fc.option(fc.string({ unit: "binary", maxLength: long / 4 }), { nil: undefined }));
    const property = fc.property(fc.array(fc.array(change), { maxLength: 4 }), (boots) => {
      const array = new FlashArray(board.flash);
      for (const changes of boots) {
        const store = powerOn(board, array).open();
        for (const one of changes) apply(store, one);
      }
      expect(contentsOf(powerOn(board, array).open())).toEqual(boots.flat().reduce(after, {}));
    });
    fc.assert(property, { seed: 16, numRuns: 25 });
  });

  it("says when it is full, loses nothing, and takes more after a delete", () => {
    const { open, array } = powerOn(board);
    const store = open();
    let count = 0;
    expect(() => {
      for (; ; count++) store.write(`key${count}`, "x".repeat(200));
    }).toThrow(/store is full: that would take \d+ of \d+ bytes/);
    store.write("key1", "y".repeat(200));
    store.delete("key0");
    store.write("other", "z".repeat(200));
    expect([...powerOn(board, array).open()]).toHaveLength(count);
    expect(count).toBeGreaterThan(10);
  });

  it("wears its own sectors alike, and no others", () => {
    const { open, mock } = powerOn(board);
    const store = open();
    for (let turn = 0; turn < 200; turn++) store.write("key", `${turn}`.padEnd(long));
    const counts = [...mock.flash.eraseCounts];
    expect(counts.filter(([offset]) => offset < region.offset || offset >= region.offset + region.size)).toEqual([]);
    expect(counts).toHaveLength(region.size / board.flash.sectorSize);
    expect(Math.max(...counts.map(([, n]) => n)) - Math.min(...counts.map(([, n]) => n))).toBeLessThanOrEqual(1);
    expect(region.offset).toBeGreaterThanOrEqual(board.map.customer.offset);
  });

  it("writes nothing to open, to read, or to store the same again", () => {
    const blank = powerOn(board);
    expect([blank.open().read("key"), blank.open().delete("key"), blank.mock.flash.operations]).toEqual([
      undefined,
      undefined,
      0,
    ]);
    blank.open().write("key", "same");
    const again = powerOn(board, blank.array);
    again.open().write("key", "same");
    expect(again.mock.flash.operations).toBe(0);
  });

  it("leaves other data alone", () => {
    const { open, array } = powerOn(board);
    array.load(region.offset + region.size - board.flash.pageSize, new Uint8Array(board.flash.pageSize));
    expect(open).toThrow(/store needs 0x\w+ to 0x\w+, and other data is there/);
  });
});

describe("a store's values", () => {
  const board = boardNamed("evkmimxrt1060");

  it.each([
    ["int8", 200, -56],
    ["uint16", -1, 65535],
    ["int32", -5, -5],
    ["uint64", -1n, 2n ** 64n - 1n],
    ["buffer", Uint8Array.of(1, 2, 3).subarray(1), Uint8Array.of(2, 3).buffer],
  ])("are kept as %s", (format, value, kept) => {
    const { open } = powerOn(board);
    open(format).write("key", value);
    expect(open(format).read("key")).toEqual(kept);
    expect(() => open("string").read("key")).toThrow(`key is stored as ${format}, not as string`);
    expect(open(format, "another path").read("key")).toBeUndefined();
  });

  it("are laid out as format 1 has it", () => {
    const { open, array } = powerOn(board);
    open("int16", "p").write("k", 215);
    const { offset } = storeRegion(board.flash, board.map.customer);
    expect(Buffer.from(array.dump(offset, 48)).toString("hex")).toMatchInlineSnapshot(
      `"78736b760100000001000000b427fbe08000000078b39eec000000000000000086030200c8aa16ec70ff6bd700000000"`,
    );
  });
});
