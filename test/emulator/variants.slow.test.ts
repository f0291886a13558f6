// The other kinds of build, power cuts, and the factory image, in the CPU emulator.
import { describe, expect, it } from "vitest";
import { encodePayload } from "../../common/payload.js";
import { RecordLog } from "../../common/record-log.js";
import { factoryImage } from "../../tools/build/arm/factory.js";
import { parseVersion, signImage } from "../../tools/image/sign.js";
import { ARM_RUN } from "../support/arm-needs.js";
import { describeWith } from "../support/needs.js";
import { KEY, makeImage, Rig, SETUPS } from "../support/rig.js";
import { scriptedFirmware } from "./scripted-firmware.js";

const STAGED_AND_KEPT = ["boot 1.0.0+0 none", "staged 1.1.0+0", "boot 1.1.0+0 test", "confirmed"];

describeWith(ARM_RUN, "in the CPU emulator", () => {
  it("a small bytecode-only image replaces a native one, and runs from the remapped slot", async () => {
    const native = await scriptedFirmware("evkmimxrt1060");
    const small = await scriptedFirmware("evkmimxrt1060", { bytecode: true });
    expect(small.files["sfw.bin"].length).toBeLessThan(128 * 1024);
    expect(small.files["sbl.bin"].equals(native.files["sbl.bin"])).toBe(true);
    const { story, boots } = native.device().put(2, small.sign("1.1.0")).run({ boots: 2 });
    expect([story, boots[1].slot]).toEqual([STAGED_AND_KEPT, 2]);
  });

  it.each(["evkmimxrt1060", "lpc55s69"])("%s refuses bytecode for another engine", async (board) => {
    const firmware = await scriptedFirmware(board);
    const payload = encodePayload("xs99.0-arm.1", new Uint8Array(100));
    const image = signImage(payload, { key: firmware.key, version: parseVersion("1.1.0") });
    const offered = firmware.device().put(2, image).run();
    expect(offered.story).toEqual(["boot 1.0.0+0 none"]);
    expect(offered.lines.at(-1)).toMatch(
      /^Not staged: wrong engine: the image needs xs99.0-arm.1 and this SBL has xs13/,
    );
    expect(firmware.device().stage(image).run().reasons).toEqual([expect.stringMatching(/^wrong engine/)]);
  });

  it.each(["evkmimxrt1060", "lpc55s69"])("the boot ROM of %s starts a standalone SFW", async (board) => {
    const firmware = await scriptedFirmware(board, { standalone: true });
    const { story, lines } = firmware.device().run();
    expect([story, lines[0], firmware.files["sbl.bin"]]).toEqual([[], "Current image version: 0.0.0+0", undefined]);
  });

  it("single mode starts slot 1 or nothing", async () => {
    const firmware = await scriptedFirmware("evkmimxrt1060", { mode: "single" });
    const device = firmware.device().put(2, firmware.sign("1.1.0"));
    const { story, lines } = device.run();
    expect([story, lines.at(-1)]).toEqual([["boot 1.0.0+0 none"], expect.stringMatching(/single-image mode/)]);
    expect(device.damage(1).run().story).toEqual(["no-image"]);
  });

  it.each(["rsa-2048", "rsa-3072"])("SBL trusts its %s key and no other", async (keyType) => {
    const firmware = await scriptedFirmware("evkmimxrt1060", { keyType });
    const { story } = firmware
      .device()
      .stage(firmware.sign("1.1.0", { key: KEY }))
      .run();
    expect(story).toEqual(["rejected", "boot 1.0.0+0 none"]);
  });

  // Every operation is cut in test/sbl. These cuts go through the ROM's driver, FlexSPI commands and ECC flash.
  it.each(["evkmimxrt1010", "evkmimxrt1020", "lpc55s69"])(
    "%s comes back from power cuts in an update",
    async (board) => {
      const firmware = await scriptedFirmware(board);
      const images = [firmware.sign("1.0.0"), firmware.sign("1.1.0")];
      const staged = firmware.device().replace(1, images[0]).stage(images[1], { permanent: true });
      const { operations } = staged.fork().run().flash;
      for (const operation of [2, operations >> 1, operations - 1]) {
        const device = staged.fork();
        expect(device.run({ cut: { operation, seed: operation } }).story.at(-1)).toBe("power-cut");
        expect(device.run().boots.map(({ version }) => version)).toEqual(["1.1.0+0"]);
        expect(device.holds(firmware.mode === "remap" ? 2 : 1, images[1])).toBe(true);
      }
    },
  );
});

describe.each(SETUPS)("a factory image flashed over a used $name", (board) => {
  const image = makeImage("1.0.0");
  const { bytes, segments } = factoryImage(board, board.defaultMode, new Uint8Array(1000), image);
  const FILES = { bin: [{ address: board.flash.base, bytes }], hex: segments };

  const inUse = (options) =>
    new Rig(board)
      .put(1, makeImage("2.0.0", { securityCounter: 5 }))
      .stage(makeImage("3.0.0", { securityCounter: 5 }), options);
  const afterBoot = (rig) => {
    rig.run();
    return rig;
  };
  const STATES = {
    "an update staged": () => inUse(),
    "an update on trial": () => afterBoot(inUse()),
    "an update installed": () => afterBoot(inUse({ permanent: true })),
    "an unfinished journal": () => {
      const rig = afterBoot(inUse());
      new RecordLog(rig.powerOn().device).append({ step: "begin", operation: "perm", activeSlot: 2, length: 5000 });
      return rig;
    },
  };

  describe.each(Object.keys(FILES))("as %s", (kind) => {
    it.each(Object.keys(STATES))("boots, and can be updated, after %s", (state) => {
      const rig = STATES[state]();
      // On ECC flash, this leaves the pages of 0xFF programmed and not erased, as some programmers do.
      for (const segment of FILES[kind]) rig.array.load(segment.address - board.flash.base, segment.bytes);
      expect(rig.run().boots).toEqual([{ event: "boot", version: "1.0.0+0", slot: 1, type: "none" }]);
      expect(rig.fork().damage(1).run().story).toEqual(["no-image"]);
      expect(rig.stage(makeImage("1.1.0")).run({ boots: 2 }).story).toEqual([
        "boot 1.1.0+0 test",
        "boot 1.0.0+0 revert",
      ]);
    });
  });

  it("leaves the customer's data alone", () => {
    expect(bytes.length).toBeLessThanOrEqual(board.map.customer.offset);
  });
});
