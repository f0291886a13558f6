// The SDK's own mcconfig.
import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { BOARDS } from "../../boards/index.js";
import { packagePath } from "../../hal/node/files.js";
import { scratchFolder, xsboot } from "../support/cli.js";
import { runTool } from "../support/needs.js";
import { describeUnless, missingSdk, sdkEnvironment } from "./sdk.js";

describeUnless(missingSdk(), "mcconfig -p xsboot/BOARD", () => {
  const scratch = scratchFolder();

  function project(name, board) {
    const cwd = join(scratch, name);
    xsboot(["init", cwd, "--board", board]);
    mkdirSync(join(cwd, "node_modules"));
    symlinkSync(packagePath(""), join(cwd, "node_modules/xsboot"));
    symlinkSync(packagePath("node_modules/vitest"), join(cwd, "node_modules/vitest"));
    mkdirSync(join(cwd, "out"));
    function mcconfig(...args) {
      const options = { cwd, env: sdkEnvironment(), encoding: "utf8" };
      const { status, stdout, stderr } = spawnSync(
        "mcconfig",
        ["-m", "-p", `xsboot/${board}`, "-o", "out", ...args],
        options,
      );
      return { status, output: stdout + stderr };
    }
    const edit = (file, change) => writeFileSync(join(cwd, file), change(readFileSync(join(cwd, file), "utf8")));
    return { cwd, mcconfig, edit, bin: join(cwd, "out/bin/xsboot", board, "release", name) };
  }

  it.each(BOARDS)("builds a new project for $name, which updates from each drive", ({ name, drives }) => {
    const { cwd, mcconfig, edit, bin } = project(name, name);
    expect(mcconfig("-t", "build")).toMatchObject({ status: 0 });
    cpSync(join(bin, "factory.bin"), join(cwd, "factory.bin"));
    edit("xsboot.config.json", (text) => text.replace("1.0.0", "1.1.0"));
    expect(mcconfig("-t", "build")).toMatchObject({ status: 0 });
    cpSync(join(bin, "newapp.bin"), join(cwd, "disk/newapp.bin"));
    for (const drive of drives) {
      const { stdout } = xsboot(["sim", "--cpu", "--from", "factory.bin", `--${drive}`, "disk", "--boots", "2"], {
        cwd,
      });
      expect(stdout).toMatch(/boot: version 1\.0\.0.*staged: version 1\.1\.0.*boot: version 1\.1\.0.*confirmed/s);
    }
    const env = { PATH: process.env.PATH, NO_COLOR: "1" };
    expect(runTool(process.execPath, ["node_modules/vitest/vitest.mjs", "run"], { cwd, env })).toMatch(
      /Tests +\d+ passed/,
    );
  });

  it("takes config from its command line, with -d, and refuses the SDK's C and Piu", () => {
    const { mcconfig, edit } = project("options", "evkmimxrt1060");
    edit(
      "src/app.ts",
      () =>
        'import config from "mc/config"; export default { start: ({ log }) => log(config.ssid), selfTest: () => true };',
    );
    expect(mcconfig("-d", "-t", "emulate", "ssid=my network")).toEqual({
      status: 0,
      output: expect.stringContaining("\nmy network\n"),
    });
    const include = (path) =>
      edit("manifest.json", (text) => text.replace('base.json"', `base.json", "$(MODDABLE)/${path}"`));
    include("modules/data/qrcode/manifest.json");
    edit("src/app.ts", () => 'import "qrcode";');
    expect(mcconfig("-t", "build").output).toContain('the module "qrcode" has a half in C');
    edit("manifest.json", (text) => text.replace("modules/data/qrcode/manifest.json", "examples/manifest_piu.json"));
    edit("src/app.ts", () => 'import "piu/MC";');
    expect(mcconfig("-t", "build").output).toContain("part of Piu");
  });

  it("builds xsboot's own manifest", () => {
    const out = join(scratch, "root");
    mkdirSync(out);
    const args = ["-m", "-p", "xsboot/lpc55s69", "-t", "emulate", "-o", out];
    expect(runTool("mcconfig", args, { cwd: packagePath(""), env: sdkEnvironment() })).toContain("Hello world1.");
  });
});
