import { expect, it } from "vitest";
import { testThermostat } from "../../examples/thermostat/test/suite.js";
import { packagePath } from "../../hal/node/files.js";
import { createVirtualBoard } from "../../tools/testing/index.js";
import { ARM_RUN } from "../support/arm-needs.js";
import { describeWith } from "../support/needs.js";

describeWith(ARM_RUN, "the thermostat as ARM code", () => testThermostat({ cpu: true }));

describeWith(ARM_RUN, "the thermostat as bytecode alone", () => {
  it("fits the LPC55S69's slot, and heats", async () => {
    const config = packagePath("examples/thermostat/xsboot.config.json");
    const board = await createVirtualBoard({ config, board: "lpc55s69", cpu: true });
    board.flash(await board.build({ version: "1.0.0" }));
    board.store({ path: "thermostat", format: "int16" }).write("setPoint", 225);
    board.i2c(0x48, { read: () => [21, 0] });
    expect(board.run().console).toContain("thermostat 1.0.0+0, set point 22.5 C");
    expect(board.pin("led").level).toBe(1);
  });
});
