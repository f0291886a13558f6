import { afterAll, describe, expect, it } from "vitest";
import { BOARDS } from "../../../boards/index.js";
import { encodeRecord } from "../../../common/record.js";
import { portableBytes } from "../../../hal/mock/bytes.js";
import { boardNamed, Rig, SETUPS } from "../../support/rig.js";
import { sweep } from "./sweep.js";

const LIFE = [
  ...["boot 1.0.0+0 none"],
  ...["boot 1.0.0+0 none", "staged 1.1.0+0", "boot 1.1.0+0 test", "confirmed", "rejected"],
  ...["boot 1.1.0+0 none", "staged 1.2.0+0", "boot 1.2.0+0 test", "boot 1.1.0+0 revert", "rejected"],
  ...["boot 1.3.0+0 perm"],
  ...["rejected", "boot 1.3.0+0 none"],
];
const KIB = 1024;
const nor = boardNamed("evkmimxrt1020");
const lpc = boardNamed("lpc55s69");
const withSwapSectors = (board, count) => ({
  ...board,
  map: { ...board.map, swap: { ...board.map.swap, size: count * board.flash.sectorSize } },
});

describe("a power cut at any flash operation loses no device", () => {
  const totals = { cuts: 0, secondCuts: 0, lost: 0 };
  afterAll(() => {
    const { cuts, secondCuts, lost } = totals;
    process.stdout.write(`Power-cut sweep: ${cuts} cuts, and ${secondCuts} more during recovery; ${lost} lost\n`);
  });
  function expectNoneLost(board, options, story = LIFE) {
    const result = sweep(board, options);
    totals.cuts += result.cuts;
    totals.secondCuts += result.secondCuts;
    totals.lost += result.lost.length;
    expect(result.lost.slice(0, 5)).toEqual([]);
    expect(result.story).toEqual(story);
    expect(result.cuts).toBeGreaterThan(0);
  }

  it("covers every distinct geometry and default mode", () => {
    const kind = ({ flash, defaultMode }) => [flash.sectorSize, flash.pageSize, flash.ecc, defaultMode].join();
    expect(new Set(SETUPS.map(kind))).toEqual(new Set(BOARDS.map(kind)));
  });

  it.each(SETUPS)("$name, $defaultMode: every operation", (board) => {
    expectNoneLost(board, { sizes: [4000, 7500, 1500], recoveryShare: board.defaultMode === "remap" ? 1 : 0.01 });
  });

  it.each([nor, lpc])("$name with a swap area of two sectors, so many batches: every operation", (board) => {
    const { sectorSize } = board.flash;
    expectNoneLost(withSwapSectors(board, 2), { sizes: [2 * sectorSize, sectorSize], recoveryShare: 0.005 });
  });

  it("blocks of four sectors, and a swap area of two and a half: every erase of one, and a sample of the rest", () => {
    const board = withSwapSectors({ ...nor, flash: { ...nor.flash, blockSize: 16 * KIB } }, 10);
    expectNoneLost(board, { sizes: [30 * KIB, 50 * KIB], share: 0.02, recoveryShare: 0.002, tears: 0.5 });
  });

  it.each(SETUPS)("$name, $defaultMode: images that nearly fill the slot, sampled", (board) => {
    const largest = board.map.slotSize - board.flash.sectorSize - 2 * KIB;
    const share = (15 * board.flash.pageSize) / board.map.slotSize / 8;
    expectNoneLost(board, { sizes: [largest >> 1, largest], share, recoveryShare: 0.002, tears: 0.25 });
  });

  it.each(SETUPS)("$name, single: raising the counter", (board) => {
    const story = ["boot 1.0.0+0 none", "boot 1.1.0+0 none"];
    expectNoneLost(board, { mode: "single", sizes: [2000], recoveryShare: 1, tears: 4 }, story);
  });
});

describe("the sweep notices a broken journal", () => {
  /** Makes the board keep each record as `alter` has changed it, while SBL believes that it wrote its own. */
  const withRecords = (board, alter) => (mock) => {
    const { flash } = mock;
    const program = flash.program.bind(flash);
    const read = flash.read.bind(flash);
    let intended: Uint8Array | undefined;
    flash.program = (offset, data) => {
      if (!board.map.records.includes(offset - (offset % flash.geometry.sectorSize))) return program(offset, data);
      const scratch = new Rig(board, { array: flash.array.copy() });
      scratch.array.load(offset, data);
      program(offset, encodeRecord(portableBytes, { ...scratch.record, ...alter(scratch.record) }));
      intended = data;
    };
    flash.read = (offset, into) => {
      if (intended) into.set(intended);
      else read(offset, into);
      intended = undefined;
    };
  };
  const lostWith = (board, alter) =>
    sweep(board, { sizes: [4000, 5000], share: 0.1, recoveryShare: 0, sabotage: withRecords(board, alter) }).lost;

  it("not when the records are left alone", () => {
    expect(lostWith(nor, () => ({}))).toEqual([]);
  });

  it.each([
    ["forgets that slot 1 was saved", nor, ({ step }) => (step === "move" ? { step: "begin" } : {})],
    ["forgets that slot 2 was moved", nor, ({ step }) => (step === "restore" ? { step: "move" } : {})],
    ["forgets which sectors differ", nor, () => ({ differing: new Uint8Array(32) })],
    ["forgets the active slot", boardNamed("evkmimxrt1060"), () => ({ activeSlot: 1 })],
  ])("that %s", (_title, board, alter) => {
    expect(lostWith(board, alter).length).toBeGreaterThan(0);
  });
});
