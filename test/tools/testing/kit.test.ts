import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { packagePath } from "../../../hal/node/files.js";
import { createVirtualBoard } from "../../../tools/testing/index.js";
import { scratchFolder } from "../../support/cli.js";

const scratch = scratchFolder();
const TEMPLATE = packagePath("tools/init/template/src/app.ts");

async function boardWith(app, name = "evkmimxrt1060") {
  const board = await createVirtualBoard({ board: name, config: false });
  board.flash(await board.build({ version: "1.0.0", app: TEMPLATE }));
  board.plug({ "newapp.bin": await board.build({ version: "1.1.0", app }) });
  return board;
}

function application(name, source) {
  writeFileSync(join(scratch, name), source);
  return join(scratch, name);
}

it("follows an update through a cut, and shows the console", async () => {
  const board = await boardWith(TEMPLATE);
  expect(board.run({ cutPowerAt: 5 }).events.at(-1)).toEqual({ event: "power-cut" });
  const { version, console } = board.run();
  expect([version, console.includes("Hello from 1.1.0+0")]).toEqual(["1.1.0+0", true]);
});

it("brings the old image back after a failed self-test", async () => {
  const board = await boardWith(application("failing.ts", "export default { selfTest: () => false };"));
  expect(board.run().version).toBe("1.0.0+0");
});

it.each(["evkmimxrt1060", "lpc55s69"])("sweeps every cut of a sound update on %s", async (name) => {
  expect((await boardWith(TEMPLATE, name)).sweepPowerCuts().cuts).toBeGreaterThan(200);
});

it("builds, packs and sweeps an encrypted delta, and refuses what the build leaves out", async () => {
  const open = (options) => createVirtualBoard({ board: "evkmimxrt1060", config: false, ...options });
  async function offered(board, options) {
    const [from, next] = await Promise.all(["1.0", "1.1"].map((version) => board.build({ version, app: TEMPLATE })));
    board.flash(from);
    board.plug({ "newapp.bin": board.pack(next, { from, ...options }) });
    return board;
  }
  const board = await offered(await open({ encryption: true }), { encrypt: true });
  expect(board.sweepPowerCuts({ tears: 0 }).cuts).toBeGreaterThan(100);
  expect(board.run().version).toBe("1.1.0+0");
  const { events } = (await offered(await open({ packages: false }))).run();
  expect(events.at(-1).reason).toMatch("built without packages");
  await expect(offered(await open(), { encrypt: true })).rejects.toThrow("no device key");
});

it("finds the cut that an application's own migration does not survive, and replays it", async () => {
  // It erases its settings before it has written the new ones, and cannot start without them.
  const source = `const AT = 0x3f0000;
    export default {
      start({ hal }) { if (hal.flash.isErased(AT, 1)) throw new Error("no settings"); },
      selfTest({ hal }) { hal.flash.erase(AT); hal.flash.program(AT, Uint8Array.of(2)); return true; },
    };`;
  const app = application("migrating.ts", source);
  const board = await createVirtualBoard({ board: "evkmimxrt1060", config: false });
  board.flash(await board.build({ version: "1.0.0", app }));
  board.writeFlash(0x3f0000, Uint8Array.of(1));
  board.plug({ "newapp.bin": await board.build({ version: "1.1.0", app }) });
  let message = "";
  try {
    board.sweepPowerCuts();
  } catch (error) {
    message = error.message;
  }
  expect(message).toMatch(/After a power cut at .*0x3f0000.*no settings/s);
  const options = JSON.parse(/sweepPowerCuts\((.*?)\)/.exec(message)[1]);
  expect(() => board.sweepPowerCuts(options)).toThrow(message.split("\n")[0]);
});
