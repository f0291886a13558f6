import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { createVirtualBoard } from "../../../tools/testing/index.js";
import { scratchFolder } from "../../support/cli.js";

const scratch = scratchFolder();

async function boardWith(start, name = "evkmimxrt1060") {
  const app = join(scratch, "app.ts");
  writeFileSync(app, `export default { start({ updater, hal }) { ${start} }, selfTest: () => true };`);
  const board = await createVirtualBoard({ board: name, config: false });
  board.flash(await board.build({ version: "1.0.0", app, securityCounter: 3 }));
  return board;
}

it.each([
  ["is sound", "", "lpc55s69"],
  ["cannot start", 'throw new Error("no")', "evkmimxrt1060"],
])("passes a release that %s, and leaves the board as it was", async (_what, start, name) => {
  const board = await boardWith(start, name);
  expect((await board.checkUpdatable()).cases).toHaveLength(5);
  expect(board.run({ boots: 1 }).version).toBe("1.0.0+0");
});

it.each([
  ["keeps the updater to itself", "updater.openImage()"],
  ["resets before the sources have a turn", "hal.system.reset()"],
])("fails a release that %s", async (_what, start) => {
  await expect((await boardWith(start)).checkUpdatable()).rejects.toThrow(
    "1.0.0+0 cannot be updated from the udisk drive",
  );
});
