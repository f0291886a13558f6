// Each EVK's own sfw.bin, in the CPU emulator, through its SD driver and our register models.
import { expect, it } from "vitest";
import { armFirmware } from "../../../support/arm-firmware.js";
import { ARM_RUN } from "../../../support/arm-needs.js";
import { describeWith } from "../../../support/needs.js";
import { diskWith } from "../../../support/rig.js";
import { SLOT_BOARDS } from "./slot-rig.js";

describeWith(ARM_RUN, "an SD card in the CPU emulator", () => {
  it.each(SLOT_BOARDS)("updates $name", async (board) => {
    const firmware = await armFirmware(board);
    const { story, lines } = firmware.device().run({ boots: 2, drive: "sd", disk: diskWith(firmware.sign("1.1.0")) });
    expect(story).toEqual(["boot 1.0.0+0 none", "staged 1.1.0+0", "boot 1.1.0+0 test", "confirmed", "rejected"]);
    expect(lines).toContain("SD card inserted.");
  });
});
