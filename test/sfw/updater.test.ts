import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { bufferSource } from "../../hal/byte-source.js";
import { finish } from "../../hal/task.js";
import { Updater } from "../../sfw/updater.js";
import { generateKey } from "../../tools/image/keys.js";
import { padImage } from "../../tools/image/sign.js";
import { diskWith, FAILING, makeImage, PASSING, Rig, SETUPS } from "../support/rig.js";

const OLD = makeImage("1.1", { application: PASSING, securityCounter: 2 });
const update = (options = {}, version = "1.2") =>
  makeImage(version, { application: PASSING, size: 30_000, securityCounter: 2, ...options });
const NEW = update();
const RUNS_AS_BEFORE = ["boot 1.1.0+0 none", "rejected"];
const UPDATES = ["boot 1.1.0+0 none", "staged 1.2.0+0", "boot 1.2.0+0 test", "confirmed", "rejected"];

describe.each(SETUPS)("$name, $defaultMode", (board) => {
  function running(options = {}) {
    const rig = new Rig(board, options).put(1, OLD);
    rig.run();
    return rig;
  }
  const updaterOf = (rig) => new Updater(rig.powerOn().device);

  it("updates, and the stick may stay in at no cost", () => {
    const rig = running();
    expect(rig.run({ boots: 2, disk: diskWith(NEW) }).story).toEqual(UPDATES);
    const { reasons, flash } = rig.run({ disk: diskWith(NEW) });
    expect([reasons, flash.operations]).toEqual([
      ["U-disk: version 1.2.0+0 is not newer than the installed 1.2.0+0"],
      0,
    ]);
  });

  it("takes a file padded to the slot, and gives it a trial whatever its trailer says", () => {
    const padded = padImage(NEW, board.map.slotSize, { confirm: true });
    expect(running().run({ boots: 2, disk: diskWith(padded) }).story).toEqual(UPDATES);
  });

  it("does not try a reverted image again, until it is signed again", () => {
    const rig = running();
    const disk = diskWith(update({ application: FAILING }));
    expect(rig.run({ boots: 3, disk }).story.slice(2)).toEqual([
      "boot 1.2.0+0 test",
      "boot 1.1.0+0 revert",
      "rejected",
    ]);
    const { reasons, flash } = rig.run({ disk });
    expect([reasons, flash.operations]).toEqual([[expect.stringContaining("already tried")], 0]);
    expect(rig.run({ disk: diskWith(update({ application: FAILING })) }).story).toContain("staged 1.2.0+0");
  });

  it.each([
    ["older", update({}, "1.0.9"), "not newer"],
    ["unsigned", update({ key: null }), "unsigned image"],
    ["raw", new Uint8Array(3000), "run xsboot sign on it"],
    ["empty", new Uint8Array(), "is empty"],
    ["foreign", update({ key: generateKey("ecdsa-p256") }), "another key"],
    ["truncated", NEW.subarray(0, -10), "truncated image"],
    ["oversize", update({ size: board.map.slotSize }), "image too large"],
    ["tampered", NEW.with(0x700, NEW[0x700] ^ 1), "hash mismatch"],
    ["rolled-back", update({ securityCounter: 1 }), "rollback"],
  ])("refuses an image that is %s without touching the flash", (_kind, file, reason) => {
    const { story, reasons, flash } = running().run({ disk: diskWith(file) });
    expect([story, reasons, flash.operations]).toEqual([RUNS_AS_BEFORE, [expect.stringContaining(reason)], 0]);
  });

  it.each([
    ["pulled", (drive) => drive.unplug(), /read error at block \d+: it was pulled out/],
    ["unreadable", () => JSON.parse("{"), /read error at block \d+: /],
  ])("runs as before when the disk is %s at any read, and updates the next time", (_kind, fail, reason) => {
    const reads = running()
      .run({ disk: diskWith(NEW) })
      .mock.drive("udisk").reads;
    expect(reads).toBeGreaterThan(10);
    for (let failing = 1; failing <= reads; failing++) {
      const rig = running();
      const prepare = ({ drives: [drive] }) => {
        drive.onRead = () => drive.reads >= failing && fail(drive);
      };
      const { story, reasons } = rig.run({ disk: diskWith(NEW), prepare });
      expect([story, reasons]).toEqual([RUNS_AS_BEFORE, [expect.stringMatching(reason)]]);
      expect(rig.run({ boots: 2, disk: diskWith(NEW) }).story).toEqual(UPDATES);
    }
  });

  it("verifies what reached the flash, and not what the disk showed first", () => {
    const rig = running();
    const file = NEW.slice();
    const { device, mock } = rig.powerOn();
    mock.flash.onOperation = () => file.fill(0, 20_000, 20_100);
    const updater = new Updater(device);
    expect(() => finish(updater.install(bufferSource(file)))).toThrow("hash mismatch");
    expect(updater.isStaged).toBe(false);
  });

  it("takes a stream in pieces of any length", () => {
    const property = fc.property(fc.array(fc.integer({ min: 1, max: 3000 }), { minLength: 1 }), (lengths) => {
      const rig = running();
      const updater = updaterOf(rig);
      const writer = updater.openImage();
      for (let at = 0, piece = 0; at < NEW.length; piece++) {
        const end = at + lengths[piece % lengths.length];
        writer.write(NEW.subarray(at, end));
        at = end;
      }
      writer.close();
      finish(updater.enableImage({ permanent: true }));
      expect(rig.run().story).toEqual(["boot 1.2.0+0 perm"]);
    });
    fc.assert(property, { seed: 2, numRuns: 8 });
  });

  it("lets no stream run past the slot", () => {
    const writer = updaterOf(running()).openImage();
    expect(() => writer.write(new Uint8Array(board.map.slotSize + 1))).toThrow("image too large");
  });

  it("does one thing at a time", () => {
    const rig = running();
    const updater = updaterOf(rig);
    const writer = updater.openImage();
    expect(() => finish(updater.install(bufferSource(NEW)))).toThrow("another update is in progress");
    writer.close();
    expect(() => writer.write(NEW)).toThrow("closed");
    finish(updater.install(bufferSource(NEW)));
    expect(() => updater.openImage()).toThrow("already staged");
  });

  it("never stages while it is unconfirmed, and confirms only once", () => {
    const rig = running().stage(NEW);
    const updater = new Updater({ ...rig.powerOn().device, hal: rig.run({ applications: false }).mock.hal });
    const next = bufferSource(update({}, "1.3"));
    expect(() => finish(updater.install(next))).toThrow("not confirmed yet");
    updater.writeImageOk();
    finish(updater.install(next));
    updater.writeImageOk();
    expect([updater.isOnTrial, updater.isStaged]).toEqual([false, true]);
  });

  it("has no idle slot in single mode", () => {
    expect(running({ mode: "single" }).run({ disk: diskWith(NEW) }).reasons).toEqual([
      expect.stringContaining("single-image mode"),
    ]);
  });
});
