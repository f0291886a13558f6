import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { scratchFolder, xsboot } from "../support/cli.js";
import { boardNamed, KEY, makeImage, REMAP_BOARD, Rig, trailerBytes } from "../support/rig.js";

const cwd = scratchFolder();
const SWAP_BOARD = boardNamed("evkmimxrt1020");
const running = (board) => new Rig(board).put(1, makeImage("1.0"));

function inspect({ board, array }) {
  writeFileSync(join(cwd, "key.pem"), KEY.export({ format: "pem", type: "pkcs8" }));
  writeFileSync(join(cwd, "dump.bin"), array.dump(0, array.usedSize));
  const run = (...more) => xsboot(["inspect", "dump.bin", "-b", board.name, "-k", "key.pem", ...more], { cwd }).stdout;
  return { ...JSON.parse(run("--json")), drawing: run() };
}

it("shows each slot's verdict, and that a staged image is tried next", () => {
  const { slots, nextBoot, drawing } = inspect(running(REMAP_BOARD).stage(makeImage("1.1")));
  expect(slots.map(({ version, problem }) => [version, problem])).toEqual([
    ["1.0.0+0", undefined],
    ["1.1.0+0", undefined],
  ]);
  expect(nextBoot).toEqual([{ event: "boot", version: "1.1.0+0", slot: 2, type: "test" }]);
  expect([/1\.1\.0.*trial/s.test(drawing), drawing.includes("\x1b")]).toEqual([true, false]);
});

it("says why a damaged candidate will be dropped", () => {
  expect(inspect(running(SWAP_BOARD).stage(makeImage("1.1")).damage(2)).drawing).toContain("hash mismatch");
});

it("shows an unfinished swap", () => {
  const rig = running(SWAP_BOARD).stage(makeImage("1.1"));
  rig.run({ cut: { operation: 40, seed: 1 } });
  const { record, nextBoot, drawing } = inspect(rig);
  expect([record.step, nextBoot.at(-1).version]).toEqual(["move", "1.1.0+0"]);
  expect(drawing).toMatch(/unfinished/i);
});

it("reads dumps of NXP's bootloader: its map of the LPC55S69, and a swap that it began", () => {
  const lpc = new Rig(boardNamed("lpc55s69"));
  lpc.array.load(0x20000, makeImage("2.3"));
  expect(inspect(lpc).slots[0].version).toBe("2.3.0+0");

  const rig = running(SWAP_BOARD);
  const status = Buffer.alloc(16, 0xff)
    .fill(Buffer.from([0, 0x20, 0, 0]), 0, 4)
    .fill(2, 8, 9);
  rig.array.load(0x200000 - 48, Buffer.concat([status, trailerBytes({ magic: true })]));
  expect(inspect(rig).nxpSwap).toEqual({ operation: "test", length: 0x2000 });
});
