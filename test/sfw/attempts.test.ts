// A good image is not barred by bad luck, and a bad one causes no endless loop.
import { describe, expect, it } from "vitest";
import { otherSlot, slotOffset } from "../../common/flash-map.js";
import { diskWith, FAILING, makeImage, PASSING, Rig, SETUPS } from "../support/rig.js";
import { scene, WAYS } from "./cloud/support.js";

const OLD = makeImage("1.0", { application: PASSING });
const NEW = makeImage("1.1", { application: PASSING });
const RETRIED = ["staged 1.1.0+0", "boot 1.1.0+0 test", "confirmed"];

function cutInTrial() {
  let board;
  return {
    // A cloud's run gives the network first.
    prepare: (...parts) => (board = parts.at(-1)),
    onEvent: ({ type }) => type === "test" && board.processor.halt({ reason: "power-cut" }),
  };
}

function flip(rig, slot, fromEnd) {
  const offset = slotOffset(rig.board.map, slot) + NEW.length - fromEnd;
  rig.array.load(offset, Uint8Array.of(rig.array.dump(offset, 1)[0] ^ 1));
}

describe.each(SETUPS)("on $name", (board) => {
  const disk = diskWith(NEW);
  const device = () => new Rig(board).put(1, OLD);

  it.each([1, 3])("an image is confirmed after %i power cuts in its trial", (cuts) => {
    const rig = device();
    for (let cut = 0; cut < cuts; cut++)
      expect(rig.run({ boots: 3, disk, ...cutInTrial() }).story.at(-1)).toBe("power-cut");
    expect(rig.run({ boots: 2, disk }).story).toEqual(["boot 1.0.0+0 revert", ...RETRIED, "rejected"]);
  });

  it("but not after four", () => {
    const rig = device();
    for (let cut = 0; cut < 4; cut++) rig.run({ boots: 3, disk, ...cutInTrial() });
    const { story, reasons } = rig.run({ disk });
    expect([story, reasons]).toEqual([
      ["boot 1.0.0+0 revert", "rejected"],
      [expect.stringContaining("all 4 attempts")],
    ]);
  });

  it("the stick may come back any number of boots later, also for an image that a host staged", () => {
    const rig = device().stage(NEW);
    rig.run(cutInTrial());
    rig.run({ boots: 2 });
    expect(rig.run({ boots: 2 }).flash.operations).toBe(0);
    expect(rig.run({ boots: 2, disk }).story.slice(1, 4)).toEqual(RETRIED);
  });

  it.each([
    ["fails its self-test", FAILING, 2],
    ["hangs", { selfTest: ({ hal }) => hal.clock.sleep(1e9) }, 3],
    ["is a C program that resets", ({ hal }) => hal.system.reset(), 3],
  ])("an image that %s stays barred through power cuts", (_what, application, boots) => {
    const rig = device();
    const bad = diskWith(makeImage("1.1", { application }));
    rig.run({ boots, disk: bad });
    for (let cycle = 0; cycle < 3; cycle++) expect(rig.run({ disk: bad }).story.slice(1)).toEqual(["rejected"]);
  });

  it.each([50, 5])(
    "an image is tried again after a bit flipped %i bytes before the end of its signature",
    (fromEnd) => {
      const rig = device();
      rig.run({ disk });
      flip(rig, 2, fromEnd);
      expect(rig.run({ boots: 2, disk }).story).toEqual(["rejected", "boot 1.0.0+0 none", ...RETRIED, "rejected"]);
    },
  );

  it("and after one flipped in the running image's, long after its confirm", () => {
    const rig = device();
    const { slot } = rig.run({ boots: 3, disk }).boots.at(-1);
    flip(rig, slot, 50);
    expect(rig.run({ boots: 2, disk }).story).toEqual(["boot 1.0.0+0 perm", ...RETRIED, "rejected"]);
  });

  it.each([50, 5, 2000])("a copy that always decays %i bytes before its end is staged four times", (fromEnd) => {
    const rig = device();
    const onEvent = ({ event }) => event === "staged" && flip(rig, otherSlot(1), fromEnd);
    const { story } = rig.run({ boots: 8, disk, onEvent });
    expect(story.filter((entry) => entry.startsWith("staged"))).toHaveLength(4);
  });
});

it.each(WAYS)("$vendor by $protocol reports success after a power cut in the trial", (way) => {
  const { cloud, run } = scene(way);
  expect(run(cutInTrial()).story.at(-1)).toBe("power-cut");
  expect([run().story, cloud.outcomes]).toEqual([["boot 1.0.0+0 revert", ...RETRIED], ["SUCCEEDED"]]);
});
