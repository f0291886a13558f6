import { expect, it } from "vitest";
import { BOARDS } from "../../../../boards/index.js";
import { FlashArray } from "../../../../hal/mock/flash-array.js";
import { encryptImage } from "../../../../tools/secure/xip/application.js";
import { encryptBootloader } from "../../../../tools/secure/xip/bootloader.js";
import { armFirmware, CpuRig } from "../../../support/arm-firmware.js";
import { ARM_RUN } from "../../../support/arm-needs.js";
import { describeWith } from "../../../support/needs.js";
import { EncryptingRig, encryptingChip, engineFor, hasPrince, INSTALLING } from "./support.js";

/** One for each way of reading around the engine and of rewriting the boot header. */
const NAMES = process.env.ALL
  ? BOARDS.map(({ name }) => name)
  : ["evkmimxrt1010", "evkbmimxrt1050", "evkmimxrt1064", "evkmimxrt600", "lpc55s69"];

describeWith(ARM_RUN, "encrypted XIP in the CPU emulator", () => {
  it.each(NAMES)(
    "%s runs ciphertext, changes over to a new key, and reverts to the old",
    { timeout: 300_000 },
    async (name) => {
      const board = { ...BOARDS.find((candidate) => candidate.name === name), drives: [], encryptedXip: true };
      const firmware = await armFirmware(name, { board, bytecode: true });
      const { files, key, keys, mode } = firmware;
      const [first, second] = ["1.0", "1.1"].map((version) =>
        hasPrince(board) ? firmware.sign(version) : encryptImage(board, engineFor(board), firmware.sign(version), key),
      );
      const sbl = hasPrince(board)
        ? files["sbl.bin"]
        : encryptBootloader(board, engineFor(board), files["sbl.bin"], first);
      const array = FlashArray.fromDump(board.flash, sbl);
      const chip = encryptingChip(board);
      const probe = Object.assign(new EncryptingRig(board, { array, mode }), chip).put(1, first);
      const rig = Object.assign(new CpuRig(board, { array, keys, mode }), chip);
      expect(rig.run().story).toEqual(["boot 1.0.0+0 none"]);

      probe.stage(second);
      const installs = hasPrince(board) ? 0 : 1;
      let flash;
      const trial = rig.run({
        boots: 1 + installs,
        prepare: (mock) => ({ flash } = mock),
        // The power fails just before the new image confirms itself.
        onEvent({ event }) {
          if (event === "boot") flash.powerCut = { operation: flash.operations + 1 };
        },
      });
      expect(trial.story, trial.lines.join("\n")).toEqual(["boot 1.1.0+0 test", "power-cut"]);
      expect(trial.lines).toContain("Current image version: 1.1.0+0");
      expect(probe.holds(trial.boots[0].slot, second)).toBe(true);

      const revert = rig.run({ boots: 1 + installs });
      expect(revert.story).toEqual(["boot 1.0.0+0 revert"]);
      expect(revert.lines).toContain("Current image version: 1.0.0+0");
      expect([...trial.lines, ...revert.lines].filter((line) => line.startsWith(INSTALLING))).toHaveLength(
        2 * installs,
      );
    },
  );
});
