// The make fragment without the SDK: a makefile and a flat manifest of our own, in the form that mcconfig gives them.
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { packagePath } from "../../hal/node/files.js";
import { firmwareKey } from "../support/arm-firmware.js";
import { ARM_RUN } from "../support/arm-needs.js";
import { scratchFolder, xsboot } from "../support/cli.js";
import { describeWith, tool, toolPath } from "../support/needs.js";

describeWith([...ARM_RUN, tool("make"), tool("git")], "the make fragment", () => {
  const scratch = join(scratchFolder(), "it's `a` folder; (really)");
  const [main, bin, tmp, tools] = ["main", "bin", "tmp", "tools"].map((name) => join(scratch, name));

  function make(goals, { board = "evkmimxrt1060", more = "" } = {}) {
    mkdirSync(tmp, { recursive: true });
    const manifest = {
      modules: { "*": [join(main, "main")] },
      data: { "*": [join(main, "table")] },
      config: { greeting: "Hi" },
    };
    writeFileSync(join(tmp, "manifest_flat.json"), JSON.stringify(manifest));
    const variables = {
      XSBOOT_DOOR: packagePath("mcconfig").replaceAll(" ", "\\ "),
      SUBPLATFORM: board,
      MAIN_DIR: main,
      BIN_DIR: bin,
      TMP_DIR: tmp,
    };
    const lines = Object.entries(variables).map(([name, value]) => `${name} = ${value}\n`);
    writeFileSync(join(tmp, "makefile"), lines.join("") + more + readFileSync(packagePath("mcconfig/xsboot.mk")));
    // No real probe's tool is on this path.
    const PATH = [tools, dirname(toolPath("arm-none-eabi-gcc"))].join(delimiter);
    const { status, stdout, stderr } = spawnSync(toolPath("make"), ["-f", join(tmp, "makefile"), ...goals], {
      encoding: "utf8",
      env: { ...process.env, PATH },
    });
    return { status, output: stdout + stderr };
  }

  beforeAll(() => {
    for (const folder of [main, tools]) mkdirSync(folder, { recursive: true });
    for (const name of ["node", "npm"]) symlinkSync(toolPath(name), join(tools, name));
    writeFileSync(join(main, "table.bin"), Uint8Array.of(0, 200, 255, 7));
    writeFileSync(
      join(main, "main.js"),
      `import config from "mc/config"; import Resource from "Resource";
       export default { start: ({ log }) => log(config.greeting + " " + new Uint8Array(new Resource("table.bin").slice(1))), selfTest: () => true };`,
    );
  });

  it("builds with a key of its own where there is no configuration, and says how to flash", () => {
    spawnSync("git", ["init", "-q"], { cwd: main });
    const { status, output } = make([], { more: "DEBUG = 1\n" });
    expect([status, output]).toEqual([
      0,
      expect.stringMatching(/xsbug.*Made a development key.*not flashed: install pyOCD .* or NXP's LinkServer/s),
    ]);
    expect(spawnSync("git", ["check-ignore", "keys/development.pem"], { cwd: main }).status).toBe(0);
    expect(make(["deploy"]).status).not.toBe(0);
  });

  it("gives the files of xsboot build, with the configuration's key and version", async () => {
    cpSync((await firmwareKey()).keyPath, join(main, "key.pem"));
    const config = {
      format: 1,
      board: "evkmimxrt1060",
      version: "2.3.4",
      signature: { key: "key.pem" },
      isp: { enabled: false },
    };
    writeFileSync(join(main, "xsboot.config.json"), JSON.stringify(config));
    expect(make(["build"])).toEqual({
      status: 0,
      output: expect.stringMatching(/signed as 2\.3\.4.*The files are in [^\n]*\n$/s),
    });
    xsboot(["build", "--target", "arm", "--app", join(tmp, "manifest_flat.json"), "--out", "out"], { cwd: main });
    expect(readdirSync(bin)).toEqual(readdirSync(join(main, "out")));
    for (const name of ["sbl.bin", "sfw.bin"])
      expect(readFileSync(join(bin, name)).equals(readFileSync(join(main, "out", name)))).toBe(true);
  });

  it("emulates", () => {
    expect(make(["emulate"]).output).toMatch(/version 2\.3\.4.*Hi 200,255,7/s);
  });

  it.each([
    ["LinkServer", "flash MIMXRT1062xxxxA:EVK-MIMXRT1060 load"],
    ["pyocd", "flash --target mimxrt1060"],
  ])("flashes with %s", (name, args) => {
    writeFileSync(join(tools, name), `#!/bin/sh\necho ${name} "$@"\n`, { mode: 0o755 });
    expect(make(["deploy"])).toEqual({ status: 0, output: `${name} ${args} ${join(bin, "factory.hex")}\n` });
  });

  it("fails with the tool, and for a board that there is not", () => {
    writeFileSync(join(tools, "pyocd"), "#!/bin/sh\nexit 1\n");
    expect(make(["deploy"])).toEqual({ status: 2, output: expect.stringContaining("pyocd did not flash the board") });
    expect(make(["build"], { board: "esp32" })).toEqual({
      status: 2,
      output: expect.stringContaining("one of evkmimxrt1010"),
    });
  });

  it("cleans", () => {
    expect(make(["clean"]).status).toBe(0);
    expect([bin, tmp, main].map(existsSync)).toEqual([false, false, true]);
  });
});
