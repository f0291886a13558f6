// What strands a device in the field, as ARM code: on a remap board, a swap board, and the one with ECC flash.
import { beforeAll, describe, expect, it } from "vitest";
import { targetOf } from "../../boards/identity.js";
import { slotOffset } from "../../common/flash-map.js";
import { parseVersion, signImage } from "../../tools/image/sign.js";
import { withTarget } from "../../tools/image/target.js";
import type { Firmware } from "../support/arm-firmware.js";
import { ARM_RUN } from "../support/arm-needs.js";
import { describeWith } from "../support/needs.js";
import { diskWith } from "../support/rig.js";
import { HANGING, HOARDING, scriptedFirmware, THROWING } from "./scripted-firmware.js";

const times = (count, ...story) => Array(count).fill(story).flat();
const FIX = "1.9.0";
const UPDATED = [`staged ${FIX}+0`, `boot ${FIX}+0 test`, "confirmed"];

describeWith(ARM_RUN, "in the field", () => {
  describe.each([
    ["evkmimxrt1060", THROWING, "the sensor is out of range"],
    ["evkmimxrt1020", HANGING, "it hung"],
    ["lpc55s69", HOARDING, "memory ran out"],
  ])("on %s", (name, broken, why) => {
    let firmware: Firmware;
    let fix: Uint8Array;
    beforeAll(async () => {
      firmware = await scriptedFirmware(name);
      fix = firmware.sign(FIX);
    });

    it(`${broken}, which cannot start, is updated after three boots`, () => {
      const { story, reasons } = firmware
        .device()
        .replace(1, firmware.sign(broken))
        .run({ boots: 5, disk: diskWith(fix) });
      const boot = `boot ${broken}+0 none`;
      const failures = times(3, boot, ...(broken === HANGING ? ["watchdog"] : []));
      expect(story).toEqual([...failures, boot, "recovery", ...UPDATED, "rejected"]);
      expect(reasons[0]).toContain(why);
    });

    it("SBL falls back from an SFW that faults at once", () => {
      const { board, key, mode, files, built } = firmware;
      // Undefined instructions; or no bytecode at all.
      const payload = Buffer.from(files["sfw.bin"].subarray(0, built.sfw ? undefined : 32));
      if (built.sfw) payload.fill(Buffer.of(0, 0xde), 8);
      const body = built.sfw ? payload : Buffer.concat([payload.fill(0, 8, 12), Buffer.alloc(64, 0xff)]);
      const image = signImage(withTarget(body, targetOf(board, mode)), { key, version: parseVersion("1.1.0") });
      const { story } = firmware.device().replace(1, image).replace(2, firmware.sign("1.0.0")).run({ boots: 4 });
      expect(story).toEqual([...times(3, "boot 1.1.0+0 none"), "recovery", "boot 1.0.0+0 revert"]);
    });

    it("an image for another board is refused by SFW before any erase, and by SBL", () => {
      const image = firmware.sign(FIX, { target: { ...targetOf(firmware.board), board: "evkmimxrt1010" } });
      const { reasons, flash } = firmware.device().run({ disk: diskWith(image) });
      expect([reasons, flash.operations]).toEqual([[expect.stringContaining("wrong board")], 0]);
      expect(firmware.device().stage(image).run().reasons).toEqual([expect.stringContaining("wrong board")]);
    });

    it("a power cut in the trial bars no image", () => {
      const device = firmware.device().stage(fix);
      let operation = 0;
      const prepare = ({ flash }) => {
        flash.onOperation = () => {
          if (operation) flash.powerCut = { operation: flash.operations + 1 };
        };
      };
      const onEvent = ({ type }) => type === "test" && operation++;
      expect(device.run({ prepare, onEvent }).story).toEqual([`boot ${FIX}+0 test`, "power-cut"]);
      // The scripted application stages what it finds in the idle slot.
      expect(device.run({ boots: 2 }).story).toEqual(["boot 1.0.0+0 revert", ...UPDATED]);
    });

    it("nor does a bit that flips in its signature", () => {
      const device = firmware.device().stage(fix);
      device.array.load(slotOffset(firmware.board.map, 2) + fix.length - 50, Uint8Array.of(fix.at(-50) ^ 1));
      expect(device.run({ disk: diskWith(fix) }).story).toEqual(["rejected", "boot 1.0.0+0 none", UPDATED[0]]);
    });
  });
});
