import { expect, test } from "vitest";
import { createVirtualBoard } from "xsboot/testing";

// The board, the mode and the application are those of xsboot.config.json.
async function boardWithUpdate() {
  const board = await createVirtualBoard();
  board.flash(await board.build({ version: "1.0.0" }));
  board.plug({ "newapp.bin": await board.build({ version: "1.1.0" }) });
  return board;
}

test("updates from a disk, and passes its self-test", async () => {
  const { version, events } = (await boardWithUpdate()).run();
  expect(version).toBe("1.1.0+0");
  expect(events).toContainEqual({ event: "confirmed" });
});

test("survives a power cut at any point of that update", { timeout: 300_000 }, async () => {
  const { cuts } = (await boardWithUpdate()).sweepPowerCuts();
  expect(cuts).toBeGreaterThan(0);
});
