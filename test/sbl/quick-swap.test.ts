// Erasing by blocks, and the copy that SFW makes ahead of a swap.
import { describe, expect, it } from "vitest";
import { forkAtCuts } from "../../tools/sim/cuts.js";
import { traceFlash } from "../../tools/sim/events.js";
import { boardNamed, diskWith, makeImage, PASSING, Rig, randomBytes } from "../support/rig.js";

const BLOCK = 0x10000;
const SECTOR = 0x1000;
const board = boardNamed("evkmimxrt1020");
const { slot1, slot2, slotSize, swap } = board.map;
const NOTE = slot2 + slotSize - SECTOR;
const size = 2 * BLOCK + SECTOR - 0x600;
const OLD = makeImage("1.0", { application: PASSING, size });
const NEW = makeImage("1.1", { application: PASSING, size });

/** A boot, and the lengths of its erases in each area. */
function traced(rig, options) {
  const trace = [];
  const run = rig.run({ ...options, prepare: ({ flash }) => traceFlash(flash, (event) => trace.push(event)) });
  const erasesIn = (start, length) =>
    trace.flatMap(({ op, offset, length: erased }) =>
      op === "erase" && offset >= start && offset < start + length ? erased : [],
    );
  const room = slotSize - SECTOR;
  return { ...run, slot1: erasesIn(slot1, room), slot2: erasesIn(slot2, room), swap: erasesIn(swap.offset, swap.size) };
}

function prepared() {
  const rig = new Rig(board).put(1, OLD);
  expect(rig.run({ disk: diskWith(NEW) }).story).toEqual(["boot 1.0.0+0 none", "staged 1.1.0+0"]);
  return rig;
}

function expectExchanged(rig, where) {
  expect([rig.holds(1, NEW), rig.holds(2, OLD)], where).toEqual([true, true]);
}

describe("blocks", () => {
  const WHOLE = [BLOCK, BLOCK, SECTOR];

  it("are erased in staging, and in all three steps of a swap", () => {
    expect(traced(new Rig(board).put(1, OLD), { disk: diskWith(NEW) }).slot2).toEqual(WHOLE);
    const rig = new Rig(board).put(1, OLD).stage(NEW);
    expect(traced(rig)).toMatchObject({ slot1: WHOLE, slot2: WHOLE, swap: WHOLE });
    expectExchanged(rig);
  });

  it("are not erased in a slot if one of their sectors stays, but are in the swap area", () => {
    const payload = randomBytes(2 * BLOCK - 0x600, 1);
    const changed = payload.map((byte, index) => (index >> 12 === 20 || index >> 12 === 19 ? byte : ~byte));
    const [old, update] = [makeImage("1.0", { payload }), makeImage("1.1", { payload: changed })];
    const rig = new Rig(board).put(1, old).stage(update);
    const sectors = [BLOCK, ...new Array(15).fill(SECTOR)];
    expect(traced(rig)).toMatchObject({ slot1: sectors, slot2: sectors, swap: [BLOCK, BLOCK] });
    expect([rig.holds(1, update), rig.holds(2, old)]).toEqual([true, true]);
  });

  it("never reach out of a swap area or a slot that is not made of them", () => {
    const map = { ...board.map, slot2: slot2 + SECTOR, swap: { offset: swap.offset + 3 * SECTOR, size: 2 * BLOCK } };
    const rig = new Rig({ ...board, map }).put(1, OLD);
    const fences = [map.slot2 - 1, map.swap.offset - 1, map.swap.offset + map.swap.size];
    for (const fence of fences) rig.array.load(fence, Uint8Array.of(0));
    for (let minor = 1; minor <= 3; minor++) {
      const image = makeImage(`1.${minor}`, { application: PASSING, size: size - minor * 5 * SECTOR });
      expect(rig.run({ boots: 2, disk: diskWith(image) }).story).toContain("confirmed");
    }
    expect(fences.map((fence) => rig.array.dump(fence, 1)[0])).toEqual([0, 0, 0]);
  });

  it("give way to sectors on a device whose power never lasts for one", () => {
    const rig = new Rig(board).put(1, OLD).stage(NEW);
    let boots = 0;
    for (let isDone = false; !isDone && boots < 10; boots++) {
      const prepare = ({ flash }) => {
        flash.onOperation = ({ isBlock }) => {
          if (isBlock) flash.powerCut = { operation: flash.operations + 1, seed: boots };
        };
      };
      isDone = rig.run({ prepare, applications: false }).boots.length > 0;
    }
    expect(boots).toBe(4);
    expectExchanged(rig);
  });

  it("that a power cut leaves weak are erased again, even under blank sectors of the image", () => {
    const blanks = (seed) => randomBytes(2 * BLOCK - 0x600, seed).fill(0xff, BLOCK - 0x400, BLOCK + 3 * SECTOR);
    const [old, update] = [
      makeImage("1.0", { payload: randomBytes(2 * BLOCK, 1) }),
      makeImage("1.1", { payload: blanks(2) }),
    ];
    const rig = new Rig(board).put(1, old).stage(update);
    const prepare = ({ flash }) => {
      flash.onOperation = ({ offset, isBlock }) => {
        if (isBlock && offset === slot1 + BLOCK)
          flash.powerCut = { operation: flash.operations + 1, seed: 1, goodReads: Infinity };
      };
    };
    expect(rig.run({ prepare }).story).toEqual(["power-cut"]);
    rig.run();
    rig.array.decay();
    expect(rig.holds(1, update)).toBe(true);
  });

  it("with a worn sector in them cost no update", () => {
    const rig = new Rig(board).put(1, OLD).stage(NEW);
    rig.array.stick({ offset: swap.offset + 5 * SECTOR + 9, mask: 0xff, value: ~OLD[5 * SECTOR + 9] });
    rig.run({ applications: false });
    expectExchanged(rig);
  });
});

describe("a swap that SFW has prepared", () => {
  it("writes nothing to the swap area, and leaves no note for the revert", () => {
    const rig = prepared();
    expect(Buffer.from(rig.array.dump(NOTE, 8)).toString("latin1")).toBe("XSBS\x01\0\0\0");
    expect(traced(rig, { applications: false }).swap).toEqual([]);
    expectExchanged(rig);
    expect(traced(rig, { applications: false }).swap).toHaveLength(3);
    expect([rig.holds(1, OLD), rig.holds(2, NEW)]).toEqual([true, true]);
  });

  it.each([0, BLOCK + 77, OLD.length - 1])("is not believed if byte %d of the copy is wrong", (at) => {
    const rig = prepared();
    rig.array.load(swap.offset + at, Uint8Array.of(OLD[at] ^ 1));
    expect(traced(rig, { applications: false }).swap).not.toEqual([]);
    expectExchanged(rig);
  });

  it.each([0, 4, 8, 14, 20])("is done again whole if byte %d of the note is not as SBL expects", (at) => {
    const rig = prepared();
    rig.array.load(NOTE + at, Uint8Array.of(rig.array.dump(NOTE + at, 1)[0] ^ 2));
    expect(traced(rig, { applications: false }).swap).toHaveLength(3);
    expectExchanged(rig);
  });

  it("counts for nothing if the power failed in its last page, though that reads well", () => {
    const start = new Rig(board).put(1, OLD);
    let last = 0;
    const prepare = ({ flash }) => {
      flash.onOperation = ({ offset }) => {
        if (offset >= swap.offset && offset < swap.offset + swap.size) last = flash.operations + 1;
      };
    };
    start.fork().run({ disk: diskWith(NEW), prepare });
    start.run({ disk: diskWith(NEW), cut: { operation: last, seed: 1, goodReads: Infinity } });
    expect(traced(start, { applications: false }).swap).toHaveLength(3);
    expectExchanged(start);
  });

  it("is staged all the same if the preparing is cut short", () => {
    const rig = new Rig(board).put(1, OLD);
    const cuts = [];
    const choose = (count, { kind, offset }) =>
      offset === NOTE || (kind === "erase" && offset >= swap.offset) ? [count] : [];
    let isStaged = false;
    rig.run({
      disk: diskWith(NEW),
      onEvent: ({ event }) => (isStaged ||= event === "staged"),
      prepare: ({ flash }) => forkAtCuts(flash, choose, (cut) => isStaged && cuts.push(cut)),
    });
    expect(cuts).toHaveLength(4);
    for (const { array, description } of cuts) {
      const device = rig.fork(array);
      device.run({ applications: false });
      expectExchanged(device, description);
    }
  });
});
