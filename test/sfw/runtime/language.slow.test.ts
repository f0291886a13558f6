import { expect, it } from "vitest";
import { ARM_RUN } from "../../support/arm-needs.js";
import { describeWith } from "../../support/needs.js";
import { boardWith, linesOf, programPath } from "./support.js";

/** The engines word their own errors differently. */
const comparable = (run) => linesOf(run).map((line) => line.replace(/^Fatal: cannot (read|coerce).*/i, "Fatal"));

describeWith(ARM_RUN, "a program as ARM code", () => {
  it.each([
    ["full", false, ["Fatal", "  at full.ts:25"]],
    [
      "bytecode",
      true,
      ["Fatal: the sensor is gone", "  at bytecode.ts:18", "  at bytecode.ts:5", "  at bytecode.ts:21"],
    ],
  ])("prints what it does in the simulator: %s", async (name, bytecode, ending) => {
    const [simulated, emulated] = await Promise.all(
      [false, true].map(async (cpu) => {
        const board = await boardWith(programPath(name), { bytecode, cpu });
        return comparable(board.run({ boots: 1, restMs: 20_000 }));
      }),
    );
    expect(emulated).toEqual(simulated);
    expect(emulated.slice(-ending.length)).toEqual(ending);
  });
});
