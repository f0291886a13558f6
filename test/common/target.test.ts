// An image that cannot work on this device.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { targetOf } from "../../boards/identity.js";
import { parseImage } from "../../common/image.js";
import { readTarget } from "../../common/image-target.js";
import { encodeInfo } from "../../common/info-block.js";
import { checkTarget, decodeTarget, encodeTarget } from "../../common/target.js";
import { bufferSource } from "../../hal/byte-source.js";
import { Refusal } from "../../hal/refusal.js";
import { boot } from "../../sbl/boot.js";
import { startFirmware } from "../../sfw/firmware.js";
import { findSblInfo } from "../../tools/image/sbl-info.js";
import { parseVersion } from "../../tools/image/sign.js";
import { parseProductIds, withTarget } from "../../tools/image/target.js";
import { flashImage } from "../../tools/isp/flash-image.js";
import { talkTo } from "../sbl/isp/support.js";
import { scene, WAYS } from "../sfw/cloud/support.js";
import { CORPUS, corpus, describeWith } from "../support/needs.js";
import { boardNamed, diskWith, makeImage, PASSING, REMAP_BOARD, Rig, randomBytes, SETUPS } from "../support/rig.js";

const product = parseProductIds("example.com", "thermostat");
const vectors = (reset) =>
  Buffer.concat([new Uint8Array(Uint32Array.of(0x20020000, reset).buffer), randomBytes(2000, 1)]);

function mismatchesOf(board) {
  const own = targetOf({ ...board, product }, board.defaultMode);
  const { map, flash } = board;
  return [
    ["wrong board", { target: { ...own, board: "evkmimxrt1010" } }],
    ["wrong flash map", { target: targetOf({ ...board, map: { ...map, slotSize: map.slotSize / 2 } }) }],
    ["wrong flash map", { target: targetOf({ ...board, map: { ...map, records: map.records.slice(1) } }) }],
    ["wrong mode", { target: { ...own, mode: board.defaultMode === "swap" ? "single" : "swap" } }],
    ["wrong vendor ID", { target: { ...own, ...parseProductIds("example.org") } }],
    ["wrong class ID", { target: { ...own, ...parseProductIds("example.com", "kettle") } }],
    ["missing dependency", { target: { ...own, needs: parseVersion("1.0.5") } }],
    // As imgtool signs: nothing in the header.
    ["wrong class ID", { target: parseProductIds("example.com", "kettle") }],
    ["wrong board", { target: {}, payload: withTarget(randomBytes(500, 2), { board: "evkmimxrt1010" }) }],
    ["wrong address", { payload: vectors(flash.base + 0x2401) }],
  ];
}

describe.each(SETUPS)("on $name", (plain) => {
  const board = { ...plain, product };
  const own = { ...targetOf(board, board.defaultMode), isSupervised: true };
  const OLD = makeImage("1.0", { application: PASSING, target: own });

  it.each(mismatchesOf(board))("SFW refuses before any erase, and SBL again: %s", (reason, options) => {
    const image = makeImage("1.1", options);
    // The device's product is known from SBL, or else from the image that runs.
    for (const rig of [new Rig(board).put(1, makeImage("1.0", { application: PASSING })), new Rig(plain).put(1, OLD)]) {
      rig.run();
      const { reasons, flash } = rig.run({ disk: diskWith(image) });
      expect([reasons, flash.operations]).toEqual([[expect.stringContaining(reason)], 0]);
    }
    const { story, reasons } = new Rig(board).put(1, OLD).stage(image).run();
    expect([story, reasons]).toEqual([["rejected", "boot 1.0.0+0 none"], [expect.stringContaining(reason)]]);
  });

  it("takes what fits, and what names nothing", () => {
    const linked = { payload: vectors(board.flash.base + board.map.slot1 + 0x501) };
    for (const options of [{ target: own }, { target: targetOf(plain) }, {}, linked]) {
      const disk = diskWith(makeImage("1.1", options));
      expect(new Rig(board).put(1, OLD).run({ boots: 2, disk }).story.at(-1)).toBe("boot 1.1.0+0 test");
    }
  });

  it("a strict device demands the names", () => {
    const strict = () => new Rig({ ...plain, product: { ...product, isStrict: true } }).put(1, OLD);
    for (const [target, what] of [
      [undefined, "board"],
      [targetOf(plain), "vendor ID"],
    ]) {
      const image = makeImage("1.1", { target });
      expect(strict().run({ disk: diskWith(image) }).reasons[0]).toContain(`unnamed ${what}`);
      expect(strict().stage(image).run().reasons[0]).toContain(`unnamed ${what}`);
    }
    expect(strict().run({ disk: diskWith(makeImage("1.1", { target: own })) }).story).toContain("staged 1.1.0+0");
  });

  it("a release is taken once its stepping stone runs, although SBL dropped it before", () => {
    const last = makeImage("1.2", { application: PASSING, target: { ...own, needs: parseVersion("1.1") } });
    const rig = new Rig(board).put(1, OLD).stage(last);
    rig.run({ boots: 2, disk: diskWith(makeImage("1.1", { application: PASSING })) });
    expect(rig.run({ boots: 2, disk: diskWith(last) }).story.slice(2, 4)).toEqual(["boot 1.2.0+0 test", "confirmed"]);
  });
});

it("an image that an earlier SFW let in does not confirm itself under another map", () => {
  const application = (device) => startFirmware({ ...device, map: { ...device.map, slot2: 0x180000 } }, PASSING, []);
  const rig = new Rig(REMAP_BOARD).put(1, makeImage("1.0")).stage(makeImage("1.1", { application }));
  const { story, lines } = rig.run({ boots: 2 });
  expect(story).toEqual(["boot 1.1.0+0 test", "boot 1.0.0+0 revert"]);
  expect(lines).toContainEqual(expect.stringContaining("another flash map"));
});

it("in single mode SBL starts no image for another board", () => {
  const image = makeImage("1.0", { target: targetOf(boardNamed("evkmimxrt1020")) });
  expect(new Rig(REMAP_BOARD, { mode: "single" }).put(1, image).run({ bootloader: boot }).story).toEqual(["no-image"]);
});

it.each(WAYS)("$vendor by $protocol is refused before any erase", (way) => {
  for (const [reason, options] of mismatchesOf(REMAP_BOARD).slice(0, 7)) {
    const { rig, run } = scene({ ...way, file: makeImage("1.1", options) });
    rig.board = { ...rig.board, product };
    rig.run();
    const { reasons, flash } = run({ boots: 1 });
    expect([reasons, flash.operations]).toEqual([[expect.stringContaining(reason)], 0]);
  }
});

it.each(["single", "remap"])("xsboot flash refuses before any erase, in %s mode", (mode) => {
  const board = { ...REMAP_BOARD, product };
  const rig = new Rig(board, { mode }).put(1, makeImage("1.0"));
  rig.array.load(0x2400, encodeInfo({ engine: "e", mode, keys: [], target: targetOf(board) }));
  const flashing = (options) =>
    talkTo(rig.fork(), (client) => flashImage(client, { bytes: makeImage("1.1", options) }));
  for (const [reason, options] of mismatchesOf({ ...board, defaultMode: mode })) {
    const { result, flash } = flashing(options);
    expect(result).toThrow(reason);
    expect(flash.eraseCounts.has(board.map.slot1) || flash.eraseCounts.has(board.map.slot2)).toBe(false);
  }
  expect(flashing({ target: targetOf(board, mode) }).result).not.toThrow();
});

it("SBL's info block carries its target and its map", () => {
  const info = {
    engine: "e",
    mode: "swap",
    keys: [],
    map: boardNamed("lpc55s69").map,
    target: { board: "b", ...product },
  };
  expect(findSblInfo(Uint8Array.from([...new Uint8Array(0x400), ...encodeInfo(info)]))).toMatchObject(info);
});

it("any block ends in a verdict", () => {
  const own = targetOf({ ...REMAP_BOARD, product }, "remap");
  const judge = (place, byte) => {
    try {
      checkTarget(own, decodeTarget(encodeTarget(own).with(place, byte)) ?? {});
    } catch (error) {
      expect(error).toBeInstanceOf(Refusal);
    }
  };
  fc.assert(fc.property(fc.nat(95), fc.nat(255), judge), { seed: 1, numRuns: 500 });
});

describeWith([corpus()], "MCUboot's imgtool", () => {
  const targetIn = (name) => {
    const source = bufferSource(new Uint8Array(readFileSync(join(CORPUS, "options", name))));
    return readTarget(source, parseImage(source));
  };
  it("derives the same IDs", () => expect(targetIn("vid-cid.bin")).toMatchObject(product));
  it("writes dependencies as they are read", () =>
    expect(targetIn("needs-1.0.5.bin").needs).toEqual(parseVersion("1.0.5")));
});
