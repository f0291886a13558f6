// Ways in which other bootloaders have lost devices.
import { describe, expect, it } from "vitest";
import { MockCounter } from "../../../hal/mock/counter.js";
import { padImage } from "../../../tools/image/sign.js";
import { forkAtCuts } from "../../../tools/sim/cuts.js";
import { nxpApplication } from "../../support/nxp-sfw.js";
import { boardNamed, makeImage, PASSING, Rig, SETUPS, SWAP_SETUPS } from "../../support/rig.js";

const OLD = makeImage("1.0", { size: 9000 });
const NEW = makeImage("1.1", { size: 3000 });
const TEARS = [undefined, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11];

/** The devices that a cut at each of the chosen operations of the next boot would leave. */
function cutDevices(rig, { where = (_operation) => true, seeds = [undefined, 7], after = "" } = {}) {
  const devices = [];
  let isDue = after === "";
  rig.run({
    onEvent: ({ event }) => (isDue ||= event === after),
    prepare: ({ flash }) =>
      forkAtCuts(
        flash,
        (_count, operation) => (isDue && where(operation) ? seeds : []),
        ({ array }) => devices.push(rig.fork(array)),
      ),
  });
  expect(devices.length).toBeGreaterThan(0);
  return devices;
}

function onTrial(board, image = NEW, options = {}) {
  const rig = new Rig(board, options).put(1, OLD).stage(image);
  expect(rig.run({ applications: false }).story).toEqual(["boot 1.1.0+0 test"]);
  return rig;
}

const versions = (rig, boots) => rig.run({ boots, applications: false }).boots.map(({ version }) => version);

describe.each(SETUPS)("$name, $defaultMode", (board) => {
  const { sectorSize } = board.flash;

  it("a cut while a magic is written or erased during a revert", () => {
    const rig = onTrial(board);
    const trailers = [1, 2, "flag"].map((place) => Math.floor(rig.trailerOffset(place) / sectorSize));
    const where = ({ offset }) => trailers.includes(Math.floor(offset / sectorSize));
    for (const device of cutDevices(rig, { where, seeds: TEARS })) {
      expect(versions(device, 2)).toEqual(["1.0.0+0", "1.0.0+0"]);
    }
  });

  it("an interrupted revert is not followed by a second swap", () => {
    for (const device of cutDevices(onTrial(board))) {
      expect(device.run().story).toEqual(["boot 1.0.0+0 revert"]);
      const { story, flash } = device.run();
      expect([story, flash.operations]).toEqual([["boot 1.0.0+0 none"], 0]);
    }
  });

  it("a blank device that adopts slot 2's image does not revert it", () => {
    for (const blank of [new Rig(board).put(2, NEW), new Rig(board).stage(NEW)]) {
      for (const device of [...cutDevices(blank), blank]) {
        const { boots } = device.run({ boots: 3 });
        expect(boots.map(({ version }) => version)).toEqual(["1.1.0+0", "1.1.0+0", "1.1.0+0"]);
        expect(boots.filter(({ type }) => type === "test" || type === "revert")).toEqual([]);
      }
    }
  });

  it("the counter is not raised before the confirm, so the revert is not refused", () => {
    const counter = new MockCounter();
    const rig = onTrial(board, makeImage("1.1", { securityCounter: 5 }), { counter });
    expect([rig.record.securityCounter, counter.read()]).toEqual([0, 0]);
    expect(rig.run().story).toEqual(["boot 1.0.0+0 revert"]);
    expect([rig.record.securityCounter, counter.read()]).toEqual([0, 0]);
  });

  it("a C application that confirms as NXP's SFW does, cut half-way", () => {
    const image = makeImage("1.1", { application: nxpApplication });
    const rig = new Rig(board).put(1, OLD).stage(image);
    const outcomes = cutDevices(rig, { seeds: TEARS, after: "boot" }).map((device) => {
      const [first, second] = device.run({ boots: 2, applications: false }).boots;
      expect(second).toEqual({ ...first, type: "none" });
      expect(device.holds(first.slot, first.version === "1.1.0+0" ? image : OLD)).toBe(true);
      return first.version;
    });
    // The first cut comes before the confirm has begun, and the last leaves nothing of the trial's flag.
    expect([outcomes[0], outcomes.at(-1)]).toEqual(["1.0.0+0", "1.1.0+0"]);
    expect(versions(rig, 2)).toEqual(["1.1.0+0", "1.1.0+0"]);
  });
});

describe.each(SWAP_SETUPS)("$name, swap", (board) => {
  it.each([true, false])("a factory image padded with a trailer (confirmed: %s), then a cut first swap", (confirm) => {
    const rig = new Rig(board).put(1, padImage(OLD, board.map.slotSize, { confirm }));
    expect(rig.run().story).toEqual(["boot 1.0.0+0 none"]);
    for (const device of cutDevices(rig.stage(NEW), { seeds: [3] })) {
      const { version } = device.run({ boots: 2 }).boots[1];
      expect([version, device.holds(1, OLD), device.holds(2, NEW)]).toEqual(["1.0.0+0", true, true]);
    }
  });

  it("sizes are not read from the header of a half-swapped slot", () => {
    // With one sector to a batch, the short image's header is in both slots while most of the long one has yet to move.
    const { sectorSize } = board.flash;
    const narrow = { ...board, map: { ...board.map, swap: { ...board.map.swap, size: sectorSize } } };
    const long = makeImage("1.0", { payload: new Uint8Array(2 * sectorSize).fill(0xff).fill(7, -4000) });
    for (const [running, staged] of [
      [long, NEW],
      [NEW, long],
    ]) {
      const rig = new Rig(narrow).put(1, running).stage(staged, { permanent: true });
      for (const device of cutDevices(rig, { where: ({ kind }) => kind === "erase" })) {
        device.run();
        expect([device.holds(1, staged), device.holds(2, running)]).toEqual([true, true]);
      }
    }
  });
});

it("a partly erased LPC55 trailer does not stop the boot", () => {
  const board = boardNamed("lpc55s69");
  for (const place of [1, 2]) {
    const rig = new Rig(board).put(1, makeImage("1.0", { application: PASSING }));
    const page = rig.setTrailer(place, { magic: true, first: 1 }).trailerOffset(place) + 32 - 512;
    rig.array.apply({ kind: "erase", offset: page }, () => 0.1);
    expect(() => rig.array.read(page, new Uint8Array(1))).toThrow(/torn/);
    expect(rig.run().story).toEqual(["boot 1.0.0+0 none"]);
  }
});

it("a swap ends even if the power never lasts for more than a few sectors", () => {
  const long = makeImage("1.1", { size: 100_000 });
  const rig = new Rig(boardNamed("evkmimxrt1020")).put(1, OLD).stage(long, { permanent: true });
  let cuts = 0;
  while (cuts < 200 && rig.run({ cut: { operation: 70, seed: cuts } }).story.includes("power-cut")) cuts++;
  expect(cuts).toBeGreaterThan(5);
  expect([rig.holds(1, long), rig.holds(2, OLD), rig.record.step]).toEqual([true, true, "done"]);
});
