import { expect, test } from "vitest";
import { createVirtualBoard } from "xsboot/testing";

test("blinks at the stored rate", async () => {
  const board = await createVirtualBoard();
  board.flash(await board.build({ version: "1.0.0" }));
  board.store({ path: "settings", format: "uint16" }).write("periodMs", 400);
  board.run({
    // It yields the virtual milliseconds to wait.
    *script() {
      yield 150;
      expect(board.pin("led").level).toBe(1);
      yield 200;
      expect(board.pin("led").level).toBe(0);
    },
  });
});
