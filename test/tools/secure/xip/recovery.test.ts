// The resets that load a key context must neither count as failures nor hide a power cut.
import { describe, expect, it } from "vitest";
import { targetOf } from "../../../../boards/identity.js";
import { boardNamed, diskWith, PASSING, Rig } from "../../../support/rig.js";
import { EncryptingRig, encryptedImage } from "./support.js";

/** EncryptingRig switches the power off between boots. */
const runPowered = (rig, options) => Rig.prototype.run.call(rig, options);

describe.each(["evkmimxrt1020", "evkmimxrt1060", "evkmimxrt600"].map(boardNamed))(
  "with encrypted XIP on $name",
  (board) => {
    const target = { ...targetOf(board), isSupervised: true };
    const imageOf = (version, application, more) => encryptedImage(board, version, { application, target, ...more });
    const device = () => EncryptingRig.create(board).put(1, imageOf("1.0", PASSING));

    it("an image is tried again after a power cut in its trial", () => {
      const [rig, disk] = [device(), diskWith(imageOf("1.1", PASSING))];
      let board;
      const onEvent = ({ type }) => type === "test" && board.processor.halt({ reason: "power-cut" });
      expect(rig.run({ boots: 2, disk, prepare: (mock) => (board = mock), onEvent }).story.at(-1)).toBe("power-cut");
      expect(runPowered(rig, { boots: 4, disk }).story).toContain("confirmed");
    });

    it("SBL falls back", () => {
      const rig = device();
      rig.run();
      const faults = ({ hal }) => hal.system.reset();
      const { boots } = runPowered(rig.stage(imageOf("1.1", faults), { permanent: true }), { boots: 6 });
      expect(boots.slice(0, 4).map(({ version }) => version)).toEqual(["1.1.0+0", "1.1.0+0", "1.1.0+0", "1.0.0+0"]);
    });

    it("an image for another board is refused before any erase", () => {
      const rig = device();
      rig.run();
      const { reasons, flash } = rig.run({
        disk: diskWith(imageOf("1.1", PASSING, { target: { board: "lpc55s69" } })),
      });
      expect([reasons, flash.operations]).toEqual([[expect.stringContaining("wrong board")], 0]);
    });
  },
);
