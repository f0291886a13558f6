// Whatever goes wrong in the firmware, the board resets: it never hangs, and never starts an unverified image.
import { beforeAll, describe, expect, it } from "vitest";
import { INFO_OFFSET } from "../../common/info-block.js";
import { parseVersion, signImage } from "../../tools/image/sign.js";
import type { Firmware } from "../support/arm-firmware.js";
import { ARM_RUN } from "../support/arm-needs.js";
import { describeWith } from "../support/needs.js";
import {
  FAULTING,
  HOARDING,
  RECURSING,
  SPINNING,
  scriptedFirmware,
  THROWING,
  withFaultIn,
} from "./scripted-firmware.js";

const FAULT = /^\[cpu\] UsageFault/;

const reports = (lines) => lines.filter((line) => line.startsWith("Fault before this reset"));
/** An undefined instruction, which became a HardFault. */
const faultIn = ({ symbols }, name) =>
  expect.stringMatching(
    `exception=3 PC=0x${(symbols.get(name) & ~1).toString(16)} LR=0x\\w+ CFSR=0x10000 HFSR=0x40000000 `,
  );

// The least RAM, and the other core with an SFW that runs on SBL's engine.
describeWith(ARM_RUN, "a failure", () => {
  describe.each(["evkmimxrt1010", "lpc55s69"])("on %s", (name) => {
    let firmware: Firmware;
    let base: number;
    let sbl: Firmware["built"]["sbl"];
    beforeAll(async () => {
      firmware = await scriptedFirmware(name);
      base = firmware.board.flash.base;
      sbl = firmware.built.sbl;
    });

    const withSbl = (bytes) => {
      const device = firmware.device();
      device.array.load(0, bytes);
      return device;
    };
    const sblWithFaultIn = (symbol) => withSbl(withFaultIn(symbol, sbl, firmware.files["sbl.bin"], base));
    const reverted = (version) => [`boot ${version}+0 test`, "boot 1.0.0+0 revert"];

    it.each([
      [THROWING, "Fatal: the sensor is out of range"],
      [HOARDING, "Fatal: out of memory"],
      [RECURSING, "Fatal: stack overflow"],
    ])("reverts %s after %j", (version, message) => {
      const { story, lines } = firmware.device().stage(firmware.sign(version)).run({ boots: 2 });
      expect(story).toEqual(reverted(version));
      expect(lines).toContain(message);
    });

    it("reverts an image that spins in a loop", () => {
      const { story } = firmware.device().stage(firmware.sign(SPINNING)).run({ boots: 2 });
      expect(story).toEqual(reverted(SPINNING).toSpliced(1, 0, "watchdog"));
    });

    it("reverts an image that faults", () => {
      const { board, built, files, key } = firmware;
      const address = base + board.map.slot1 + 0x400;
      const payload = built.sfw ? withFaultIn("fx_Math_clz32", built.sfw, files["sfw.bin"], address) : files["sfw.bin"];
      const device = built.sfw ? firmware.device() : sblWithFaultIn("fx_Math_clz32");
      const { story, lines } = device
        .stage(signImage(payload, { key, version: parseVersion(FAULTING) }))
        .run({ boots: 2 });
      expect(story).toEqual(reverted(FAULTING));
      expect(lines).toContainEqual(expect.stringMatching(FAULT));
      expect(reports(lines)).toEqual([faultIn(built.sfw ?? sbl, "fx_Math_clz32")]);
    });

    // A hang would show in the story, as "stuck" or "watchdog".
    it("resets on a fault while SBL verifies", () => {
      const { story, lines } = sblWithFaultIn("p256Verify").run({ boots: 2 });
      expect(story).toEqual([]);
      expect(lines.filter((line) => FAULT.test(line))).toHaveLength(2);
      expect(reports(lines)).toEqual([faultIn(sbl, "p256Verify")]);
    });

    it("resets on an uncaught exception in SBL", () => {
      const bytes = Buffer.from(firmware.files["sbl.bin"]);
      bytes[firmware.board.chip.boot.vectorOffset + INFO_OFFSET] ^= 1;
      const { story, lines } = withSbl(bytes).run({ boots: 2 });
      expect(story).toEqual([]);
      expect(lines).toEqual(Array(2).fill(expect.stringMatching(/^Fatal: .*no info block/)));
    });

    it("resets when SBL's engine cannot even start", () => {
      const bytes = Buffer.from(firmware.files["sbl.bin"]);
      const slotCount = sbl.symbols.get("heapSizes") + 8;
      bytes.writeUInt32LE(0x100000, slotCount - base);
      const { events, mock } = withSbl(bytes).run();
      expect(events.map(({ event }) => event)).toEqual(["end"]);
      // A sleep would have taken seconds.
      expect(mock.clock.time).toBeLessThan(10);
    });
  });
});
