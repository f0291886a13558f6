import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { ARM_RUN } from "../support/arm-needs.js";
import { scratchFolder, xsboot } from "../support/cli.js";
import { describeWith } from "../support/needs.js";

const scratch = scratchFolder();
const textOf = (options) => JSON.stringify({ format: 1, board: "evkmimxrt1060", ...options }, undefined, 1);

describe("every command", () => {
  const commandsOf = (...words) =>
    [
      ...xsboot([...words, "--help"])
        .stdout.split("Commands:")[1]
        .matchAll(/^ {2}([a-z][\w-]+)/gm),
    ]
      .map(([, name]) => name)
      .filter((name) => name !== "help" && name !== "xsboot");

  it("has help with an example", () => {
    const all = [...commandsOf().map((name) => [name]), ...commandsOf("secure").map((name) => ["secure", name])];
    expect(all.length).toBeGreaterThan(20);
    for (const words of all)
      expect(xsboot([...words, "--help"]).stdout, words.join(" ")).toMatch(/Example:\n {2}xsboot /);
  });
});

describeWith(ARM_RUN, "a project for the board", () => {
  function project(name, options, files = {}) {
    const cwd = join(scratch, name);
    mkdirSync(cwd);
    const all = {
      "xsboot.config.json": textOf({
        target: "arm",
        out: "out",
        signature: { key: "key.pem", type: "ecdsa-p256" },
        ...options,
      }),
      ...files,
    };
    for (const [file, text] of Object.entries(all)) writeFileSync(join(cwd, file), text);
    function run(line) {
      const { status, stdout, stderr } = xsboot(line.split(" "), { cwd });
      expect([status, stderr], line).toEqual([0, ""]);
      return stdout;
    }
    run("keygen");
    return { cwd, run, sizeOf: (file) => readFileSync(join(cwd, "out", file)).length };
  }

  it("leaves out of the firmware what is off", () => {
    const { run, sizeOf } = project("lean", { sources: [], isp: { enabled: false } });
    run("build");
    const lean = ["sbl.bin", "sfw.bin"].map(sizeOf);
    run("build --isp --sources udisk");
    expect(["sbl.bin", "sfw.bin"].map((file, index) => sizeOf(file) - lean[index] > 20_000)).toEqual([true, true]);
  });

  it("runs on a board of its own, with another map and a driver", () => {
    const board = `export default { extends: "evkmimxrt1060", mode: "swap", map: { slot2: 0x280000, slotSize: 0x80000 }, drives: [] };
      export const attach = (_bus, hal) => (hal.console.writeLine("Own board"), hal);
      const saying = (text) => (_bus, hal) => (hal.console.writeLine(text), hal);
      export const attachInSbl = /* @__PURE__ */ saying("SBL's part");
      export const attachInSfw = /* @__PURE__ */ saying("SFW's part");`;
    const { run, cwd } = project("own", { board: "board.ts" }, { "board.ts": board });
    run("build");
    expect(run("sim --from out/factory.bin --cpu")).toMatch(
      /^Own board\nSBL's part\n.*Swap type: none.*Own board\nSFW's part\n.*Hello world/s,
    );
    const has = (file, text) => readFileSync(join(cwd, "out", file)).includes(text);
    expect([has("sbl.bin", "SFW's part"), has("sfw.bin", "SBL's part")]).toEqual([false, false]);
    expect(JSON.parse(run("inspect out/factory.bin --json")).map.slot2).toBe(0x280000);
  });

  it.each([
    ["evkmimxrt1010", { kek: "kek.txt" }],
    ["lpc55s69", {}],
  ])("fits %s with everything on", (board, encryption) => {
    const secureBoot = { keys: "rom", verifyApplications: true };
    const { run, cwd } = project(board, {
      board,
      isp: { fuses: true },
      secureBoot,
      encryptedXip: { enabled: true, ...encryption },
    });
    run("secure keys --roots 1");
    if (encryption.kek) run("secure kek");
    run("build");
    expect(run("verify out/sbl.bin")).toContain("correctly validated");
    expect(existsSync(join(cwd, "out/factory.hex"))).toBe(true);
  });
});
