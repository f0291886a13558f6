import { describe, expect, it } from "vitest";
import { createBench } from "../../tools/sim/bench.js";
import { boardNamed, diskWith, FAILING, makeImage, PASSING, Rig } from "../support/rig.js";

const release = (version, securityCounter, application = PASSING) =>
  makeImage(version, { application, securityCounter, size: 600 });

function deviceOf(name) {
  const board = { ...boardNamed(name), hardwareCounter: true };
  const { fuses, protectedPages } = createBench(board, { keys: [] }).mock;
  return Object.assign(new Rig(board), { fuses, protectedPages }).put(1, release("1.0", 1));
}

const countOf = (rig) => rig.powerOn().device.hal.counter.read();

describe.each([
  ["evkmimxrt1020", 64, "26:1 27:100"],
  ["evkmimxrt1170", 80, "b0:1 d8:1"],
  ["evkmimxrt600", 256, "80:1 82:100"],
  ["lpc55s69", undefined, undefined],
])("the hardware counter of %s", (name, limit, burned) => {
  it("rises only after a confirm", () => {
    const rig = deviceOf(name).stage(release("1.1", 9, FAILING));
    expect([rig.run({ boots: 3 }).story.at(-1), countOf(rig)]).toEqual(["boot 1.0.0+0 none", 1]);
    rig.stage(release("1.2", 41)).run();
    expect(countOf(rig)).toBe(1);
    rig.run();
    expect(countOf(rig)).toBe(41);
    if (limit)
      expect([...rig.fuses.words].map((pair) => pair.map((n) => n.toString(16)).join(":")).join(" ")).toBe(burned);
    else expect(Buffer.from(rig.protectedPages.cfpa).toString("hex", 4, 16)).toBe("020000000000000029000000");
  });

  it("keeps an old image out of a flash that was wiped", () => {
    const rig = deviceOf(name);
    rig.stage(release("1.1", 2)).run({ boots: 2 });
    rig.array = new Rig(rig.board).array;
    const { story, lines } = rig.put(1, release("1.0", 1)).run();
    expect([story, lines]).toEqual([["no-image"], expect.arrayContaining([expect.stringContaining("rollback")])]);
  });

  it.each(["before", "after"])("loses nothing to a cut just %s the write", (when) => {
    const rig = deviceOf(name);
    rig.stage(release("1.1", 2)).run();
    const [part, method] = rig.fuses ? [rig.fuses, "program"] : [rig.protectedPages, "write"];
    function prepare({ processor }) {
      part[method] = (...args) => {
        delete part[method];
        if (when === "after") part[method](...args);
        processor.halt({ reason: "power-cut" });
      };
    }
    expect(rig.run({ prepare }).story).toEqual(["power-cut"]);
    expect([rig.run().story, countOf(rig)]).toEqual([["boot 1.1.0+0 none"], 2]);
  });

  if (!limit) return;
  it("takes its last step, and refuses an image beyond it", () => {
    const rig = deviceOf(name);
    const beyond = release("2.0", limit + 1);
    const refusal = [expect.stringContaining(`counts only to ${limit}`)];
    expect(rig.run({ disk: diskWith(beyond) }).reasons).toEqual(refusal);
    expect(rig.stage(beyond).run().reasons).toEqual(refusal);
    rig.stage(release("2.1", limit)).run({ boots: 2 });
    expect([rig.stage(release("2.2", limit)).run().story, countOf(rig)]).toEqual([
      ["boot 2.2.0+0 test", "confirmed"],
      limit,
    ]);
  });
});

it("goes on booting and updating when a fuse word is ruined", () => {
  const rig = deviceOf("evkmimxrt1170");
  for (const method of ["read", "program"]) {
    const sound = rig.fuses[method].bind(rig.fuses);
    rig.fuses[method] = (word, ...rest) => {
      if (word === 0xb0) throw new Error("check bits");
      return sound(word, ...rest);
    };
  }
  const { story, lines } = rig.stage(release("1.1", 2)).run({ boots: 2 });
  expect(lines).toContain("Warning: the hardware counter did not rise: check bits");
  expect([story.at(-1), countOf(rig)]).toEqual(["boot 1.1.0+0 none", 2]);
});
