import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { MockCounter } from "../../hal/mock/counter.js";
import { generateKey, KEY_TYPES, loadKey, trustedKeyOf } from "../../tools/image/keys.js";
import { CORPUS, corpus, describeWith } from "../support/needs.js";
import { boardNamed, diskWith, makeImage, PASSING, REMAP_BOARD, Rig, SETUPS } from "../support/rig.js";

const OLD = makeImage("1.0");
const NEW = makeImage("1.1", { size: 9000 });

describe.each(SETUPS)("$name, $defaultMode", (board) => {
  const slotOfOld = board.defaultMode === "swap" ? 2 : 1;
  const slotOfNew = 3 - slotOfOld;
  const running = (image = OLD, options = {}) => {
    const rig = new Rig(board, options).put(1, image);
    rig.run();
    return rig;
  };

  it("says so when it has no image, and starts nothing", () => {
    for (const rig of [new Rig(board), new Rig(board).put(1, OLD).put(2, NEW).damage(1).damage(2)]) {
      const { story, lines } = rig.run();
      expect([story, lines.at(-1)]).toEqual([["no-image"], "Unable to find bootable image"]);
    }
  });

  it("writes nothing and arms no watchdog in an ordinary boot", () => {
    const { flash, mock } = running().run();
    expect([flash.operations, mock.watchdog.isArmed]).toEqual([0, false]);
  });

  it("arms the watchdog for a trial", () => {
    expect(running().stage(NEW).run().mock.watchdog.isArmed).toBe(true);
  });

  it("verifies at every boot, and falls back on the other slot for good", () => {
    const rig = running().stage(NEW, { permanent: true });
    rig.run();
    expect(rig.damage(slotOfNew).run({ boots: 2 }).story).toEqual(["boot 1.0.0+0 perm", "boot 1.0.0+0 none"]);
  });

  it.each([
    ["damaged", NEW.with(0x600, NEW[0x600] ^ 1), /hash mismatch/],
    ["unsigned", makeImage("1.1", { key: null }), /unsigned image/],
    ["foreign", makeImage("1.1", { key: generateKey("ecdsa-p256") }), /another key/],
    ["truncated", NEW.subarray(0, 5000), /truncated/],
    ["missing", new Uint8Array(), /no image/],
    ["compressed", makeImage("1.1", { flags: 0x400 }), /compressed/],
    ["misplaced", makeImage("1.1", { flags: 0x100, loadAddress: 0x1234 }), /built for 0x1234/],
    ["empty", makeImage("1.1", { size: 4 }), /empty image/],
  ])("drops a %s candidate once, and leaves the running image alone", (_kind, candidate, reason) => {
    const rig = running().stage(candidate);
    const first = rig.run();
    expect([first.story, first.reasons]).toEqual([["rejected", "boot 1.0.0+0 none"], [expect.stringMatching(reason)]]);
    expect(first.flash.eraseCounts.has(board.map.slot1)).toBe(false);
    const second = rig.run();
    expect([second.story, second.flash.operations]).toEqual([["boot 1.0.0+0 none"], 0]);
  });

  it("keeps an unconfirmed image rather than revert to a damaged one", () => {
    const rig = running().stage(makeImage("1.1", { securityCounter: 3 }));
    rig.run();
    const { story, reasons } = rig.damage(slotOfOld).run({ boots: 2 });
    expect(story).toEqual(["rejected", "boot 1.1.0+0 none", "boot 1.1.0+0 none"]);
    expect([reasons[0], rig.record.securityCounter]).toEqual([expect.stringMatching(/^cannot revert: hash/), 0]);
  });

  it("reverts an image that was damaged during its trial", () => {
    const rig = running().stage(NEW);
    rig.run();
    expect(rig.damage(slotOfNew).run().story).toEqual(["boot 1.0.0+0 revert"]);
  });

  it("blocks a rollback once the higher counter is confirmed", () => {
    const counter = new MockCounter();
    const rig = running(OLD, { counter }).stage(makeImage("1.1", { application: PASSING, securityCounter: 5 }));
    rig.run({ boots: 2 });
    expect([rig.record.securityCounter, counter.read()]).toEqual([5, 5]);
    expect(rig.fork().damage(slotOfNew).run().story).toEqual(["no-image"]);
    expect(rig.stage(makeImage("2.0", { securityCounter: 4 })).run().reasons).toEqual([
      "rollback: the image's security counter is 4, below the device's 5",
    ]);
    expect(rig.stage(makeImage("2.0", { securityCounter: 5 })).run().story).toEqual(["boot 2.0.0+0 test"]);
  });

  it("obeys a hardware counter when the flash knows nothing", () => {
    const counter = new MockCounter();
    counter.raise(1);
    expect(new Rig(board, { counter }).put(1, OLD).run().story).toEqual(["no-image"]);
  });

  it("boots the running image when the flash takes no more writes", () => {
    const rig = running(makeImage("1.0", { application: PASSING })).stage(NEW);
    const prepare = ({ flash }) => {
      flash.program = () => {};
    };
    const { story, lines } = rig.run({ prepare, disk: diskWith(makeImage("1.2")) });
    expect(story).toEqual(["boot 1.0.0+0 none", "rejected"]);
    expect(lines).toContainEqual(expect.stringMatching(/^Flash error: .*worn out or write-protected/));
    expect(rig.run().story).toEqual(["boot 1.1.0+0 test"]);
  });

  it("single mode looks at slot 1 alone", () => {
    const rig = new Rig(board, { mode: "single" }).put(1, OLD).put(2, NEW);
    const { story, flash } = rig.setTrailer(2, { magic: true }).run();
    expect([story, flash.operations]).toEqual([["boot 1.0.0+0 none"], 0]);
    expect(rig.damage(1).run().story).toEqual(["no-image"]);
  });
});

it("chooses among several trusted keys by their hash", () => {
  const keys = KEY_TYPES.map(generateKey);
  const bootWith = (key, trusted) =>
    new Rig(REMAP_BOARD, { keys: trusted.map(trustedKeyOf) }).put(1, makeImage("1.0", { key })).run().story;
  for (const key of keys) {
    const others = keys.filter((other) => other !== key);
    expect([bootWith(key, keys), bootWith(key, others)]).toEqual([["boot 1.0.0+0 none"], ["no-image"]]);
  }
});

it("feeds a watchdog that is already running through the longest swap", () => {
  const board = boardNamed("evkmimxrt1020");
  const size = board.map.slotSize - 0x2000;
  const rig = new Rig(board).put(1, makeImage("1.0", { size })).stage(makeImage("1.1", { size }));
  // After the reset, which disarms it.
  const prepare = ({ clock, watchdog }) => clock.after(1, () => watchdog.arm(500));
  const { story, mock } = rig.run({ prepare });
  expect(story).toEqual(["boot 1.1.0+0 test"]);
  expect(mock.clock.time).toBeGreaterThan(15_000);
});

it("refuses remap mode on a part that has none", () => {
  expect(() => new Rig(boardNamed("lpc55s69"), { mode: "remap" }).run()).toThrow(/cannot remap/);
});

describeWith([corpus()], "images of the two imgtools", () => {
  const read = (name) => readFileSync(join(CORPUS, "images", name));
  it.each(JSON.parse(read("expected.json").toString()))("$file", async ({ file, key, valid, version }) => {
    const keys = [trustedKeyOf(await loadKey(join(CORPUS, "images", key)))];
    for (const board of SETUPS) {
      const { story } = new Rig(board, { keys }).put(1, read(file)).run();
      // They are all linked for a flash at this address.
      expect(story).toEqual([valid && board.flash.base === 0x60000000 ? `boot ${version} none` : "no-image"]);
    }
  });
});
