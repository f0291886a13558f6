import { expect, test } from "vitest";
import { createVirtualBoard } from "xsboot/testing";

// The board, the mode and the application are those of xsboot.config.json. With { cpu: true } it runs as ARM code.
async function newBoard() {
  const board = await createVirtualBoard();
  board.flash(await board.build({ version: "1.0.0" }));
  return board;
}

test("updates from a disk, whenever the power is cut", { timeout: 300_000 }, async () => {
  const board = await newBoard();
  board.plug({ "newapp.bin": await board.build({ version: "1.1.0" }) });
  board.sweepPowerCuts();
  const { version, events } = board.run();
  expect(version).toBe("1.1.0+0");
  expect(events).toContainEqual({ event: "confirmed" });
});

test("can always be updated again", { timeout: 300_000 }, async () => {
  const { cases } = await (await newBoard()).checkUpdatable();
  expect(cases).not.toHaveLength(0);
});
