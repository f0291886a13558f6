// The steps of docs/secure-boot.md, as a user types them.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { BOARDS } from "../../../boards/index.js";
import { tellSecureStory } from "../../../tools/demo/secure-story.js";
import { readFirmwareFile } from "../../../tools/image/firmware-file.js";
import { standInBootloader } from "../../../tools/secure/boot-image.js";
import { scratchFolder, startXsboot, xsboot } from "../../support/cli.js";
import { boardNamed } from "../../support/rig.js";
import { keysFor } from "./support.js";

const cwd = scratchFolder();
const run = (line) => xsboot(line.split(" "), { cwd });
function ok(line) {
  const { status, stdout, stderr } = run(line);
  expect([status, stderr], line).toEqual([0, ""]);
  return stdout;
}
const read = (name) => readFileSync(join(cwd, name));

it.each(BOARDS)("demo secure on $name", async (board) => {
  const events = [];
  await tellSecureStory(board, { chapter() {}, event: (event) => events.push(event) });
  expect(events).toContainEqual({ event: "rom-refused" });
});

it("takes a board from no keys to a closed part that boots a signed and encrypted build", async () => {
  const board = "--board evkmimxrt1010";
  const hash = /Root hash: (\w+)/.exec(ok(`secure keys ${board} --roots 1 --out rom`))[1];
  expect(ok(`secure keys ${board} --out rom`)).toContain(hash);
  expect(run(`secure keys ${board} --roots 2 --out rom`).stderr).toContain("never replaces");
  ok(`secure kek ${board} --out kek.txt`);
  expect(run(`secure kek ${board} --out kek.txt`).status).toBe(1);
  const secrets = "--rom-keys rom --kek kek.txt --scramble 0x12345678,0x72";
  ok(`build ${board} --target sim --rom-verify ${secrets} --out out`);
  ok(`verify ${board} ${secrets} out/newapp.bin`);
  ok(`verify ${board} ${secrets} out/factory.bin`);
  expect(ok(`secure fuses ${board} ${secrets} --close`)).toMatch(
    /0x18 \w{8} .*0x29 \*{8}.*close the part\nNothing was burned/s,
  );

  const device = `sim ${board} --flash out/factory.bin --rom-verify --json`;
  const sim = startXsboot(`${device} --isp tcp:0 --isp-timeout 60`.split(" "), { cwd });
  const { port } = JSON.parse(await sim.until('"isp"'));
  expect(ok(`secure fuses ${board} ${secrets} --close --port ${port} --confirm`)).toContain("close the part: burned");
  ok(`isp --port ${port} -- reset`);
  await sim.until('"end"');
  expect(ok(`${device} --boots 2`)).toContain("Hello world");
});

it("signs and encrypts SBL and an application, step by step, and back", async () => {
  const board = "-b evkmimxrt1060";
  const { folder } = await keysFor(boardNamed("evkmimxrt1060"));
  writeFileSync(join(cwd, "sbl.bin"), standInBootloader(boardNamed("evkmimxrt1060")));
  ok(`secure kek ${board} -o bee.txt`);
  ok(`secure sign ${board} --rom-keys ${folder} --root 2 sbl.bin signed.bin`);
  ok(`secure encrypt ${board} --kek bee.txt --aes-mode ecb signed.bin encrypted.bin`);
  expect(run(`verify --rom-keys ${folder} encrypted.bin`).stderr).toContain("--kek");
  ok(`verify ${board} --rom-keys ${folder} --kek bee.txt encrypted.bin`);

  writeFileSync(join(cwd, "payload.bin"), Buffer.alloc(5008, 7));
  ok(`secure key-info ${board} --kek bee.txt -o context.bin`);
  ok(`secure sign ${board} --rom-keys ${folder} -v 1.2 --key-info context.bin payload.bin app.bin`);
  ok(`secure encrypt ${board} --kek bee.txt --rom-keys ${folder} app.bin secret.bin`);
  ok(`secure encrypt ${board} --kek bee.txt --decrypt secret.bin again.bin`);
  expect([read("again.bin").equals(read("app.bin")), read("secret.bin").includes(Buffer.alloc(16, 7), 0x1000)]).toEqual(
    [true, false],
  );
  expect(run(`verify ${board} --root-hash ${"1".repeat(64)} app.bin`).stderr).toContain("untrusted root");
});

it.each(["lpc55s69", "evkmimxrt500", "evkmimxrt600"].map(boardNamed))(
  "makes an SB2.1 file for $name that unpacks to its input",
  async (board) => {
    const { folder } = await keysFor(board);
    if (!existsSync(join(cwd, "sb.txt"))) ok(`secure kek -b ${board.name} --sb -o sb.txt`);
    // nxpimage takes nothing but the digits.
    expect(read("sb.txt").toString()).toMatch(/^[\da-f]{64}$/);
    writeFileSync(join(cwd, "flash.bin"), standInBootloader(board));
    ok(`secure sb -b ${board.name} --rom-keys ${folder} --kek sb.txt flash.bin flash.sb`);
    ok(`verify --rom-keys ${folder} --kek sb.txt flash.sb`);
    expect(ok("secure unpack --kek sb.txt flash.sb flash.hex")).toMatch(
      board.flash.base ? /enable.*erase.*load/s : /^erase.*load/s,
    );
    const { address, bytes } = readFirmwareFile(join(cwd, "flash.hex"));
    expect([address, Buffer.from(bytes.subarray(0, read("flash.bin").length))]).toEqual([
      board.flash.base,
      read("flash.bin"),
    ]);
  },
);

it("writes the LPC55S69's pages, and prints the ROM's commands for PRINCE", async () => {
  const { folder, hash } = await keysFor(boardNamed("lpc55s69"));
  expect(ok(`secure fuses -b lpc55s69 --rom-keys ${folder} --close --prince --pages pages`)).toContain("set_key 8 16");
  expect([read("pages/cmpa.bin").subarray(0x50, 0x70), read("pages/cfpa.bin")[0x18]]).toEqual([hash, 0x55]);
});
