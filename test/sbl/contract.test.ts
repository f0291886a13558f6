// The states of the flags that NXP's SBL and SFW share with ours.
import { describe, expect, it } from "vitest";
import { BOARDS } from "../../boards/index.js";
import { nxpApplication } from "../support/nxp-sfw.js";
import { diskWith, makeImage, PASSING, REMAP_BOARD, Rig, SWAP_SETUPS, trailerBytes } from "../support/rig.js";

const OLD = makeImage("1.0", { application: PASSING });
const NEW = makeImage("1.1", { application: PASSING, size: 9000 });
const ERASED = trailerBytes();
const idle = { applications: false };

describe.each([...SWAP_SETUPS, REMAP_BOARD])("swap mode on $name", (board) => {
  function staged() {
    const rig = new Rig(board, { mode: "swap" }).put(1, OLD);
    expect(rig.run({ disk: diskWith(NEW) }).story).toEqual(["boot 1.0.0+0 none", "staged 1.1.0+0"]);
    return rig;
  }
  const state = (rig) => [rig.holds(1, NEW) && rig.holds(2, OLD), rig.trailer(1), rig.trailer(2)];

  it("staged, on trial, reverted", () => {
    const rig = staged();
    expect(rig.holds(2, NEW)).toBe(true);
    expect(state(rig)).toEqual([false, ERASED, trailerBytes({ magic: true })]);
    expect(rig.run(idle).lines).toContain("Swap type: test");
    expect(state(rig)).toEqual([true, trailerBytes({ magic: true, first: 1 }), ERASED]);
    expect(rig.run(idle).boots).toEqual([{ event: "boot", version: "1.0.0+0", slot: 1, type: "revert" }]);
    expect([rig.holds(1, OLD), rig.holds(2, NEW), rig.trailer(1), rig.trailer(2)]).toEqual([
      true,
      true,
      ERASED,
      ERASED,
    ]);
  });

  it("confirmed", () => {
    const rig = staged();
    expect(rig.run({ boots: 2 }).story).toEqual(["boot 1.1.0+0 test", "confirmed", "boot 1.1.0+0 none"]);
    expect(state(rig)).toEqual([true, trailerBytes({ magic: true, first: 1, imageOk: 1 }), ERASED]);
  });

  it("permanent", () => {
    const rig = new Rig(board, { mode: "swap" }).put(1, OLD).stage(NEW, { permanent: true });
    expect(rig.run({ boots: 2, ...idle }).story).toEqual(["boot 1.1.0+0 perm", "boot 1.1.0+0 none"]);
    expect(state(rig)).toEqual([true, trailerBytes({ magic: true, first: 1, imageOk: 1 }), ERASED]);
  });
});

describe("remap mode", () => {
  it("keeps its flag at 0xFFFE0", () => {
    expect(new Rig(REMAP_BOARD).trailerOffset("flag")).toBe(0xfffe0);
  });

  it("staged, on trial, reverted", () => {
    const rig = new Rig(REMAP_BOARD).put(1, OLD);
    rig.run({ disk: diskWith(NEW) });
    expect([rig.holds(2, NEW), rig.trailer("flag")]).toEqual([true, trailerBytes({ first: 1, pad: 2, magic: true })]);
    const { lines, mock } = rig.run(idle);
    expect(lines).toEqual(expect.arrayContaining(["Remap type: test", "The image now in SECONDARY_SLOT slot"]));
    expect([0xfffff, 0x100000, 0x1fffff, 0x200000].map((at) => mock.translate(at))).toEqual([
      0xfffff, 0x200000, 0x2fffff, 0x200000,
    ]);
    expect(rig.trailer("flag")).toEqual(trailerBytes({ first: 2, pad: 2, imageOk: 4, magic: true }));
    expect(rig.run(idle).boots).toEqual([{ event: "boot", version: "1.0.0+0", slot: 1, type: "revert" }]);
    expect(rig.trailer("flag")).toEqual(trailerBytes({ first: 1 }));
  });

  it("confirmed, and the next update goes to slot 1", () => {
    const rig = new Rig(REMAP_BOARD).put(1, OLD).stage(NEW);
    expect(rig.run().story).toEqual(["boot 1.1.0+0 test", "confirmed"]);
    expect(rig.trailer("flag")).toEqual(trailerBytes({ first: 2 }));
    const { boots, mock } = rig.run({ boots: 2, disk: diskWith(makeImage("1.2", { application: PASSING })) });
    expect(boots.map(({ version, slot }) => [version, slot])).toEqual([
      ["1.1.0+0", 2],
      ["1.2.0+0", 1],
    ]);
    expect([mock.remap.isEnabled(), rig.holds(2, NEW)]).toEqual([false, true]);
  });

  it("permanent", () => {
    const rig = new Rig(REMAP_BOARD).put(1, OLD).stage(NEW, { permanent: true });
    expect(rig.run({ boots: 2, ...idle }).story).toEqual(["boot 1.1.0+0 perm", "boot 1.1.0+0 none"]);
    expect(rig.trailer("flag")).toEqual(trailerBytes({ first: 2 }));
  });

  it("hands NXP's SFW its note of where the update came from", () => {
    const rig = new Rig(REMAP_BOARD).put(1, OLD).put(2, NEW).setTrailer("flag", { first: 1, pad: 2, magic: true });
    rig.run(idle);
    expect(rig.trailer("flag")).toEqual(trailerBytes({ first: 2, pad: 2, imageOk: 4, magic: true }));
  });

  it.each([
    [0xff, 2],
    [1, 1],
  ])("after a note of %i, puts %i where NXP's confirm left 0", (earlier, expected) => {
    const rig = new Rig(REMAP_BOARD).put(1, OLD).put(2, makeImage("1.1", { application: nxpApplication }));
    rig.setTrailer("flag", { first: 1, pad: earlier, magic: true }).run();
    rig.put(1, makeImage("1.2")).setTrailer("flag", { first: 2, pad: 0, magic: true }).run(idle);
    expect(rig.trailer("flag")).toEqual(trailerBytes({ first: 1, pad: expected, imageOk: 4, magic: true }));
  });

  it("takes over a device that NXP's SBL left running slot 2, and remembers the slot", () => {
    const rig = new Rig(REMAP_BOARD).put(1, OLD).put(2, NEW).setTrailer("flag", { first: 2, pad: 0 });
    expect(rig.run().story).toEqual(["boot 1.1.0+0 none"]);
    expect(rig.setTrailer("flag", {}).run().story).toEqual(["boot 1.1.0+0 none"]);
  });
});

it.each(["swap", "remap"])("in %s mode an image on trial finds the source of each update at 0xFFFE4", (mode) => {
  const rig = new Rig(REMAP_BOARD, { mode }).put(1, OLD);
  const found = [];
  const selfTest = () => found.push(rig.array.dump(0xfffe4, 1)[0]) > 0;
  for (const [minor, drive] of ["sd", "udisk", "sd"].entries()) {
    const disk = diskWith(makeImage(`2.${minor}`, { application: { selfTest } }));
    rig.run({ boots: 2, prepare: (mock) => mock.drive(drive).plug(disk) });
  }
  expect(found).toEqual([1, 2, 1]);
});

it.each(BOARDS)("a C application is confirmed on $name, and SBL's own flash and customer data stay", (board) => {
  const rig = new Rig(board).put(1, OLD).stage(makeImage("1.1", { application: nxpApplication }));
  const touched = [];
  const prepare = ({ flash }) => {
    flash.onOperation = ({ offset }) => touched.push(offset);
  };
  expect(rig.run({ boots: 2, prepare }).story).toEqual(["boot 1.1.0+0 test", "boot 1.1.0+0 none"]);
  const { sbl, customer } = board.map;
  expect(touched.filter((offset) => offset < sbl.offset + sbl.size || offset >= customer.offset)).toEqual([]);
});
