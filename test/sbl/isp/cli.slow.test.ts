import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { scratchFolder, startXsboot, xsboot } from "../../support/cli.js";

const cwd = scratchFolder();
const run = (line) => xsboot(line.split(" "), { cwd });
const BOARD = "--board evkmimxrt1020 --key key.pem";

beforeAll(() => {
  run("keygen -k key.pem -t ecdsa-p256");
  run(`build ${BOARD} --target sim --sources none --out .`);
  run("sign -k key.pem -v 1.1 -H 0x400 --pad-header -S 0x100000 sfw.bin new.bin");
});

async function board(port, seconds = 60) {
  writeFileSync(join(cwd, "flash.bin"), readFileSync(join(cwd, "factory.bin")));
  const sim = startXsboot(
    `sim ${BOARD} --flash flash.bin --isp ${port} --isp-timeout ${seconds} --boots 2 --json`.split(" "),
    {
      cwd,
    },
  );
  return { ...sim, port: JSON.parse(await sim.until('"isp"')).port };
}

it("answers blhost's commands over TCP, in its two forms of output", async () => {
  const { port } = await board("tcp:0");
  expect(JSON.parse(run(`isp -p ${port} -j -- get-property 1`).stdout)).toMatchObject({
    command: "get-property",
    response: [0x4b030000],
    status: { value: 0 },
  });
  expect(run(`isp -p ${port} -- get-property 1`).stdout).toContain("Current Version = K3.0.0");
  expect(run(`isp -p ${port} -- read-memory 0x60100000 4`).stdout).toContain("3d b8 f3 96");
  expect(run(`isp -p ${port} -- flash-erase-region 0x60000000 4`)).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("10200"),
  });
});

it.each(process.platform === "win32" ? ["tcp:0"] : ["tcp:0", "pty"])(
  "flashes an image over %s, which is then tried",
  async (kind) => {
    const { port, until } = await board(kind, 8);
    expect(run(`flash new.bin --port ${port}`)).toMatchObject({ status: 0, stderr: "" });
    expect(await until('"boot"')).toContain('"version":"1.1.0+0","slot":1,"type":"test"');
    await until("confirmed");
  },
);

it.each([
  ["isp -- get-property 1", 2, "--port or --usb"],
  ["isp -p no-such-port -- get-property", 2, "get-property"],
  ["isp -p no-such-port -- frobnicate", 2, "frobnicate"],
  ["flash sfw.bin -p no-such-port", 1, "no image header"],
  ["isp -p no-such-port -t 100 -- reset", 1, "no-such-port"],
])("refuses: %s", (line, status, cause) => {
  expect(run(line)).toMatchObject({ status, stderr: expect.stringContaining(cause) });
});
