// No fault in the idle slot, the swap area or one record sector may cost the running image.
import { describe, expect, it } from "vitest";
import { FlashArray } from "../../hal/mock/flash-array.js";
import { seededRandom } from "../../hal/mock/random.js";
import { forkAtCuts } from "../../tools/sim/cuts.js";
import { boardNamed, diskWith, FAILING, makeImage, PASSING, REMAP_BOARD, Rig } from "../support/rig.js";

/** A swap area of three sectors makes a small image take several batches. */
function withSmallSwapArea(name) {
  const board = boardNamed(name);
  return { ...board, map: { ...board.map, swap: { ...board.map.swap, size: 3 * board.flash.sectorSize } } };
}
const BOARDS = [withSmallSwapArea("evkmimxrt1020"), withSmallSwapArea("lpc55s69"), REMAP_BOARD];

const FAULTS = {
  "bits stuck at 0": (array, offset) => array.stick({ offset: offset + 9, mask: 0x81, value: 0 }),
  "bits stuck at 1": (array, offset) => array.stick({ offset: offset + 2, mask: 0xff, value: 0xff }),
  "programs that fail": (array, offset) => array.failPrograms({ offset, length: array.geometry.sectorSize }),
  "programs that fail silently": (array, offset) => array.failPrograms({ offset, length: 512, isSilent: true }),
  "one program that fails": (array, offset) => array.failPrograms({ offset, length: 512, times: 1 }),
};

describe.each(BOARDS)("on $name", (board) => {
  const { sectorSize } = board.flash;
  const { slot2, swap, records } = board.map;
  const size = 7 * sectorSize - 0x400;
  const OLD = makeImage("1.0", { application: PASSING, size });
  const GOOD = makeImage("1.1", { application: PASSING, size });
  const BAD = makeImage("1.2", { application: FAILING, size });
  const sectorsOf = (start, count) => Array.from({ length: count }, (_, index) => start + index * sectorSize);
  const spare = [...sectorsOf(swap.offset, 3), ...records.slice(0, 3)];

  /** Gives the version that the device stays on. */
  function restOf(rig, where) {
    rig.run({ boots: 3 });
    const { boots } = rig.run({ boots: 2 });
    expect(
      boots.map(({ type }) => type),
      where,
    ).toEqual(["none", "none"]);
    const { version, slot } = boots[1];
    expect(rig.holds(slot, version === "1.0.0+0" ? OLD : GOOD), where).toBe(true);
    return version;
  }

  describe.each(Object.entries(FAULTS))("%s", (_fault, wear) => {
    it("in the swap area or a record sector stop no update, and no revert", () => {
      for (const offset of spare) {
        const rig = new Rig(board).put(1, OLD);
        wear(rig.array, offset);
        rig.run({ boots: 3, disk: diskWith(BAD) });
        expect(restOf(rig, offset.toString(16))).toBe("1.0.0+0");
        rig.run({ boots: 2, disk: diskWith(GOOD) });
        expect(restOf(rig, offset.toString(16))).toBe("1.1.0+0");
      }
    });

    it("in the idle slot, before or after staging, leave the old image whole", () => {
      for (const offset of sectorsOf(slot2, 8)) {
        for (const isStaged of [false, true]) {
          const rig = new Rig(board).put(1, OLD);
          const disk = diskWith(BAD);
          if (isStaged) rig.run({ disk });
          wear(rig.array, offset);
          const { story } = rig.run({ boots: 7, disk });
          expect(story.at(-1), "it comes to rest with the stick in").toBe("rejected");
          expect(restOf(rig, offset.toString(16))).toBe("1.0.0+0");
        }
      }
    });

    it("that begin during a trial stop no revert", () => {
      for (const offset of spare) {
        const rig = new Rig(board).put(1, OLD).stage(BAD);
        rig.run();
        wear(rig.array, offset);
        expect(restOf(rig, offset.toString(16))).toBe("1.0.0+0");
      }
    });
  });

  it.each([1, 2, Infinity])(
    "a torn page that reads well %d times loses nothing, wherever the power is cut",
    (goodReads) => {
      const start = new Rig(board).put(1, OLD).stage(BAD);
      const operations = [];
      const prepare = ({ flash }) => (flash.onOperation = ({ offset }) => operations.push(offset));
      start.fork().run({ boots: 2, prepare });
      const isRecord = (offset) => records.some((sector) => offset >= sector && offset < sector + sectorSize);
      for (const [index, offset] of operations.entries()) {
        // Every record, and each sector's erase, first page and last.
        if (!isRecord(offset) && offset % sectorSize !== 0 && operations[index + 1] % sectorSize !== 0) continue;
        const rig = start.fork();
        rig.run({ boots: 2, cut: { operation: index + 1, seed: index, goodReads } });
        // The recovery gets a little further before the cells give way.
        rig.run({ cut: { operation: 1 + (index % 24) } });
        rig.array.decay();
        expect(restOf(rig, `operation ${index + 1}`)).toBe("1.0.0+0");
      }
    },
  );

  if (board.defaultMode !== "swap") return;

  it("a swap that is being undone survives a power cut at any point", () => {
    const rig = new Rig(board).put(1, OLD).stage(GOOD);
    FAULTS["programs that fail"](rig.array, slot2 + 4 * sectorSize);
    const random = seededRandom(1);
    const choose = (count, { offset }) => (offset % sectorSize === 0 || random() < 0.1 ? [count] : []);
    const visit = ({ array, description }) => expect(restOf(rig.fork(array), description)).toBe("1.0.0+0");
    const cuts = [];
    const { story, reasons } = rig.run({ prepare: ({ flash }) => forkAtCuts(flash, choose, (cut) => cuts.push(cut)) });
    expect([story, reasons]).toEqual([["rejected", "boot 1.0.0+0 none"], [expect.stringContaining("undone")]]);
    expect(cuts.length).toBeGreaterThan(40);
    cuts.forEach(visit);
  });

  it("a swap area that is dead throughout stops the update and nothing else", () => {
    const rig = new Rig(board).put(1, OLD).stage(GOOD);
    rig.array.failPrograms({ offset: swap.offset, length: swap.size });
    expect(restOf(rig)).toBe("1.0.0+0");
  });
});

it("the mock's weak page reads well once, and differently later", () => {
  const array = new FlashArray(REMAP_BOARD.flash);
  const [data, read] = [new Uint8Array(256), new Uint8Array(256)];
  array.applyWeakly({ kind: "program", offset: 0, data }, seededRandom(1));
  array.read(0, read);
  expect(read).toEqual(data);
  array.read(0, read);
  expect(read).not.toEqual(data);
});
