import { expect, it } from "vitest";
import { trustedKeyOf } from "../../tools/image/keys.js";
import { createBench } from "../../tools/sim/bench.js";
import { armFirmware, firmwareKey } from "../support/arm-firmware.js";
import { ARM_RUN } from "../support/arm-needs.js";
import { describeWith } from "../support/needs.js";
import { boardNamed, diskWith } from "../support/rig.js";

describeWith(ARM_RUN, "as ARM code", () => {
  /** One for each way to the fuses. */
  it.each(["evkmimxrt1060", "evkmimxrt1170", "evkmimxrt600", "lpc55s69"])(
    "%s refuses a revoked key, and an old counter even without its records",
    { timeout: 400_000 },
    async (name) => {
      const [old, spare] = [(await firmwareKey()).key, (await firmwareKey("ed25519")).key];
      const board = { ...boardNamed(name), drives: ["udisk"], hardwareCounter: true };
      const keys = [old, spare].map(trustedKeyOf);
      const firmware = await armFirmware(name, { board, keys, bytecode: true });
      const { fuses, protectedPages } = createBench(board, { keys }).mock;
      const rig = Object.assign(firmware.device(), { fuses, protectedPages });

      rig.stage(firmware.sign("1.1", { key: spare, revokes: [old], securityCounter: 33 }));
      expect(rig.run().story).toEqual(["boot 1.1.0+0 test", "confirmed"]);
      const stolen = firmware.sign("2.0", { securityCounter: 33 });
      // The first refusal is SBL's, and the second SFW's.
      const { reasons } = rig.stage(stolen).run({ disk: diskWith(firmware.sign("2.1", { securityCounter: 33 })) });
      expect(reasons).toEqual(Array(2).fill(expect.stringMatching(/revoked key: /)));

      const { story, lines } = Object.assign(firmware.device(), { fuses, protectedPages }).run();
      expect(story).toEqual(["no-image"]);
      expect(lines.join("\n")).toContain("security counter is 0, below the device's 33");
    },
  );
});
