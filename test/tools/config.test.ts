import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { packagePath } from "../../hal/node/files.js";
import { Refusal } from "../../hal/refusal.js";
import { configuredFlags } from "../../tools/cli/config-flags.js";
import { loadProject } from "../../tools/config/project.js";
import { configJsonSchema } from "../../tools/config/schema.js";
import { ARM_RUN } from "../support/arm-needs.js";
import { scratchFolder, xsboot } from "../support/cli.js";
import { describeWith } from "../support/needs.js";

const scratch = scratchFolder();
const PATH = join(scratch, "xsboot.config.json");
const textOf = (options) => JSON.stringify({ format: 1, board: "evkmimxrt1060", ...options }, undefined, 1);
const load = (options) => loadProject(PATH, textOf(options));
const AWS = { vendor: "aws", host: "a.example", ca: ["ca.pem"], thing: "t", certificate: "c", key: "k", signer: "s" };
const FULL = {
  ...{ target: "arm", mode: "swap", version: "1.2.3", sources: ["sd"], cloud: AWS, signature: { key: "key.pem" } },
  isp: { timeout: 0.5, links: ["usb"], read: false },
  secureBoot: { keys: "rom", root: 2 },
  encryptedXip: { enabled: true, kek: "kek.txt", aesMode: "ecb" },
  map: { slotSize: "0x80000" },
};

it("ships the schema that `npm run schema` writes", () => {
  expect(JSON.parse(readFileSync(packagePath("xsboot.schema.json"), "utf8"))).toEqual(configJsonSchema());
});

it.each([
  [{ format: 2 }, "newer xsboot"],
  [{ isp: { timout: 1 } }, "there is no option isp.timout"],
  [{ isp: { timeout: 61 } }, "isp.timeout"],
  [{ board: "uno" }, "one of evkmimxrt1010"],
  [{ map: { slot2: "0x180000" } }, "overlap"],
  [{ map: { slot2: "0x200100" } }, /sector|align/],
  [{ board: "evkmimxrt1020", mode: "remap" }, "remap"],
  [{ board: "evkmimxrt1010", sources: ["sd"] }, "card"],
  [{ board: "lpc55s69", sources: ["aws"] }, "Ethernet"],
  [{ cloud: { ...AWS, thing: undefined } }, "cloud.thing"],
  [{ encryptedXip: { enabled: true } }, "needs a kek"],
  [{ board: "lpc55s69", encryptedXip: { kek: "k" } }, "never leave the chip"],
  [{ encryptedXip: { kek: "k", scramble: { mask: 1, align: 1 } } }, "cannot scramble"],
  [{ secureBoot: { verifyApplications: true } }, "needs secureBoot.keys"],
])("refuses %j", async (options, cause) => {
  await expect(load(options)).rejects.toThrow(cause);
});

it("ends with a project or a named error, whatever the text", async () => {
  const text = textOf(FULL);
  const edits = fc.array(
    fc.tuple(fc.nat(text.length), fc.nat(9), fc.constantFrom("", "{", "[", '"', "0x", "-1", "null", "\\", ",")),
    { maxLength: 3 },
  );
  const property = fc.asyncProperty(edits, async (changes) => {
    const changed = changes.reduce(
      (now, [at, length, insert]) => now.slice(0, at) + insert + now.slice(at + length),
      text,
    );
    await loadProject(PATH, changed).catch((error) => expect(error, changed).toBeInstanceOf(Refusal));
  });
  await fc.assert(property, { seed: 9, numRuns: 500 });
});

it("gives each command its flags, and lets given ones win", async () => {
  writeFileSync(PATH, `\ufeff// A comment.\r\n${textOf(FULL)}`);
  const [kek, romKeys] = ["kek.txt", "rom"].map((name) => join(scratch, name));
  expect(await configuredFlags(PATH, "build", { ispRead: true })).toMatchObject({
    ...{ mode: "swap", sources: ["sd"], ispTimeout: 0.5, ispLinks: ["usb"], ispRead: true },
    ...{ kek, romKeys, root: 2, aesMode: "ecb", board: { map: { slotSize: 0x80000 } } },
  });
  expect((await configuredFlags(PATH, "build", { target: "sim" })).kek).toBeUndefined();
  expect(await configuredFlags(PATH, "secure fuses", {})).toMatchObject({ kek, romKeys });
  expect(await configuredFlags(PATH, "manifest", {})).toMatchObject({ cloud: { settings: { port: 8883 } } });
});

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
      export const attach = (_bus, hal) => (hal.console.writeLine("Own board"), hal);`;
    const { run } = project("own", { board: "board.ts" }, { "board.ts": board });
    run("build");
    expect(run("sim --flash out/factory.bin --cpu")).toMatch(/Own board.*Swap type: none.*Hello world/s);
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
