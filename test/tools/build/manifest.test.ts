// Applications that a Moddable manifest describes, in the test kit.
import { mkdirSync, mkdtempSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import fc from "fast-check";
import { expect, it } from "vitest";
import { Refusal } from "../../../hal/refusal.js";
import { manifestApplication } from "../../../tools/build/manifest/index.js";
import { createVirtualBoard } from "../../../tools/testing/index.js";
import { scratchFolder } from "../../support/cli.js";

const scratch = scratchFolder();

function project(manifest, files = {}) {
  const folder = mkdtempSync(join(scratch, "project-"));
  for (const [name, content] of Object.entries({ "manifest.json": manifest, ...files })) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(
      join(folder, name),
      name.endsWith(".json") && typeof content !== "string" ? JSON.stringify(content) : content,
    );
  }
  return join(folder, "manifest.json");
}

async function boardWith(app) {
  const board = await createVirtualBoard({ board: "evkmimxrt1060", config: false });
  board.flash(await board.build({ version: "1.0.0", app }));
  return board;
}

/** What an application's `start` logs. */
async function shown(manifest, files) {
  const lines = (await boardWith(project(manifest, files))).run().console;
  return JSON.parse(lines.find((line) => /^(>|Fatal)/.test(line)).slice(1));
}
const showing = (imports, value) =>
  `${imports}; export default { start: ({ log }) => log(">" + JSON.stringify(${value})), selfTest: () => true };`;

it("finds modules by their names, through includes and patterns", async () => {
  const manifest = {
    build: { LIB: "./lib" },
    include: ["$(XSBOOT_TEST_UNSET)/manifest.json", "$(LIB)/manifest.json"],
    modules: { "*": "./src/*", "~": "./src/port", table: "./table.json" },
    platforms: { xsboot: { modules: { port: "./boards/nxp" } }, "...": { error: "unsupported" } },
  };
  const files = {
    "src/main.ts": showing(
      'import a from "embedded:sensor/a"; import port from "./port"; import table from "table"',
      "[a, port, table]",
    ),
    "src/port.js": 'export default "left out";',
    "boards/nxp.js": 'export default "nxp";',
    "table.json": [1, 2],
    "lib/manifest.json": { modules: { "embedded:sensor/*": ["./one/*", "./two/b"] } },
    "lib/one/a.js": 'import b from "./b"; export default "a" + b;',
    "lib/two/b.js": 'export default "b";',
  };
  expect(await shown(manifest, files)).toEqual(["ab", "nxp", [1, 2]]);
});

it("gives the merged config as mc/config, and text in it stays text", async () => {
  const text = "\"`'); throw 1; //</script>\\";
  const manifest = { include: "./base.json", modules: { "*": "./main" }, config: { net: { port: 2 }, text } };
  const files = {
    "base.json": { config: { net: { port: 1, host: "a" } } },
    "main.js": showing('import config from "mc/config"', "config"),
  };
  expect(await shown(manifest, files)).toEqual({ net: { port: 2, host: "a" }, text });
});

it("gives data and resources as Resource", async () => {
  const bytes = Uint8Array.from({ length: 1000 }, (_, index) => (index * 37) % 256);
  const manifest = { modules: { "*": "./main" }, data: { "*": "./data/*" }, resources: { "keys/*": "./ca" } };
  const value = `[
    new Uint8Array(new Resource("all.png")).every((byte, index) => byte === (index * 37) % 256),
    ["all.png", "empty.bin", "keys/ca.der"].map((name) => new Resource(name).byteLength),
    [...new Uint8Array(new Resource("keys/ca.der").slice(1, 3))],
    [Resource.exists("all.png"), Resource.exists("all")],
    (() => { try { new Resource("x"); } catch (error) { return String(error); } })(),
  ]`;
  const files = {
    "data/all.png": bytes,
    "data/empty.bin": "",
    "ca.der": Uint8Array.of(0, 255, 128, 1, 2),
    "main.js": showing('import Resource from "Resource"', value),
  };
  expect(await shown(manifest, files)).toEqual([
    true,
    [1000, 0, 5],
    [255, 128],
    [true, false],
    "URIError: Resource not found: x",
  ]);
});

it("runs what is preloaded, then setup, then main, before the application", async () => {
  const manifest = {
    modules: { "*": "./*", "setup/pins": "./early/pins" },
    preload: "first",
    config: { xsboot: { application: "health" } },
  };
  const files = {
    "first.js": "globalThis.order = ['preload'];",
    "early/pins.js": "export default function (done) { globalThis.order.push('setup'); done(); }",
    "main.js": "export default function () { globalThis.order.push('main'); }",
    "unused.js": "throw 1;",
    "health.js": showing("", "globalThis.order"),
  };
  expect(await shown(manifest, files)).toEqual(["preload", "setup", "main"]);
});

it.each([
  ["with no export", "let started = true;", true],
  ["that exports a function", "export default function () {}", true],
  ["whose function throws", "export default function () { throw new Error('no sensor'); }", false],
])("tries a plain main module %s for 10 s", async (_name, code, isGood) => {
  const board = await boardWith(project({ modules: { main: "./main" } }, { "main.js": "" }));
  board.plug({
    "newapp.bin": await board.build({
      version: "1.1.0",
      app: project({ modules: { main: "./main" } }, { "main.js": code }),
    }),
  });
  const { version, events } = board.run();
  expect([version, events.some(({ event }) => event === "confirmed")]).toEqual([
    isGood ? "1.1.0+0" : "1.0.0+0",
    isGood,
  ]);
});

const MAIN = { "main.js": 'import "dsp";', "dsp.js": "" };
const BOTH = { "*": ["./main", "./dsp"] };
it.each([
  [
    { modules: BOTH },
    { ...MAIN, "dsp.js": 'export function fft() @ "xs_fft";' },
    /main\.js:1: the module "dsp" has a half in C/,
  ],
  [
    { modules: BOTH },
    { ...MAIN, "dsp.js": 'export default class extends Native("xs_free") {}' },
    /"dsp" has a half in C/,
  ],
  [
    { modules: { main: "./main", "piu/MC": "./dsp" }, preload: "piu/*" },
    { ...MAIN, "main.js": "" },
    /"piu\/MC" is part of Piu/,
  ],
  [{ modules: { main: "./main" } }, MAIN, /main\.js:1: .*"dsp"/],
  [{ modules: { dsp: "./dsp" } }, MAIN, /lists no module "main"/],
  [
    { modules: BOTH, resources: { "*": "./logo" } },
    { ...MAIN, "dsp.js": 'import "Resource";', "logo.png": "" },
    /logo\.png: it would be converted/,
  ],
  [{ modules: BOTH, ffi: { sources: "./a.c" } }, MAIN, /ffi: this firmware compiles no C/],
  [{ include: "./gone.json" }, MAIN, /cannot read the manifest .*gone\.json/],
  [{ modules: { "*": [3] } }, MAIN, /modules\.\*\.0/],
  ["{", MAIN, /manifest\.json: not JSON/],
])("refuses %j", async (manifest, files, message) => {
  await expect(boardWith(project(manifest, files))).rejects.toThrow(message);
});

it("takes any JSON, or refuses it", () => {
  const path = project({}, MAIN);
  const text = fc.constantFrom(
    "*",
    "~",
    "./*",
    "./main",
    "./manifest.json",
    "./main.js/x",
    "$(X)",
    "main",
    "__proto__",
    "",
    ".",
    "/",
  );
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 2 },
      text,
      fc.jsonValue({ maxDepth: 1 }),
      fc.array(tie("value")),
      fc.dictionary(text, tie("value")),
    ),
  }));
  const keys = fc.constantFrom(
    "build",
    "include",
    "modules",
    "data",
    "resources",
    "preload",
    "config",
    "creation",
    "platforms",
  );
  fc.assert(
    fc.property(fc.dictionary(keys, value, { maxKeys: 3 }), (manifest) => {
      writeFileSync(path, JSON.stringify({ modules: { main: "./main" }, ...manifest }));
      try {
        expect(manifestApplication(path).file).toMatch(/\.js$/);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
      }
    }),
    { seed: 1, numRuns: 500 },
  );
});
