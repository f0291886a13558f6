import { describe, expect, it } from "vitest";
import { buildSimPayload } from "../../../tools/build/sim.js";
import { scratchFolder } from "../../support/cli.js";
import { fullTrials } from "./programs/full-trials.js";
import { sharedTrials } from "./programs/shared-trials.js";
import { applicationFile, boardWith, linesOf, programPath } from "./support.js";

const scratch = scratchFolder();
const run = async (source, options) => (await boardWith(applicationFile(scratch, source), options)).run({ boots: 1 });
const printed = async (source, options) => linesOf(await run(source, options));

async function onNode(trials) {
  const lines = [];
  for (const [name, trial] of Object.entries(trials)) {
    lines.push(
      await (async () => trial())().then(
        (result) => `${name}: ${result}`,
        (error) => `${name} throws ${error.name}`,
      ),
    );
  }
  return lines;
}

describe("the language in the simulator", () => {
  it("agrees with Node's own", async () => {
    const expected = await onNode({ ...sharedTrials, ...fullTrials });
    const lines = linesOf((await boardWith(programPath("full"))).run({ boots: 1 }));
    expect(lines.slice(0, expected.length)).toEqual(expected);
  });

  it("fails on a rejection that nothing handles, with its file and line", async () => {
    applicationFile(scratch, "export function read() {\n  throw new RangeError('cold');\n}", "sensor.ts");
    const source = "import { read } from './sensor.js';\nsetTimeout(async () => {\n  await null;\n  read();\n}, 5);";
    const board = await boardWith(applicationFile(scratch, source, "main.ts"));
    expect(linesOf(board.run({ boots: 1 }))).toEqual(["Fatal: cold", "  at sensor.ts:2", "  at main.ts:4"]);
  });

  it("overflows where the board's stack would, and no catch stops that", async () => {
    const source = (calls) => `const depth = (n) => (n ? 1 + depth(n - 1) : 0);
      try { console.log(depth(${calls})); } catch { console.log("caught"); }`;
    expect(await printed(source(200), { board: "evkmimxrt1010" })).toEqual(["200"]);
    expect(await printed(source(1000))).toEqual(["Fatal: stack overflow"]);
  });

  it("counts no tail call, which takes no stack on the board", async () => {
    const source = "function sum(n, total) { return n ? sum(n - 1, total + n) : total; } console.log(sum(2000, 0));";
    expect(await printed(source)).toEqual(["2001000"]);
  });

  it("runs npm packages", async () => {
    const source = `import { sha256 } from ${JSON.stringify(import.meta.resolve("@noble/hashes/sha2.js").slice(7))};
      console.log(sha256(new TextEncoder().encode("abc")).subarray(0, 3));`;
    expect(await printed(source)).toEqual(["[ 186, 120, 22 ]"]);
  });
});

describe("a build", () => {
  const refusal = (source, options) =>
    boardWith(applicationFile(scratch, source, "refused.ts"), options).then(
      () => [],
      ({ message }) =>
        [...message.matchAll(/refused\.ts:(\d+): the board's engine has no ([^;]+)/g)].map(
          ([, line, what]) => `${line} ${what}`,
        ),
    );

  it("names all that the board lacks at once", async () => {
    const source = [
      'import { readFileSync } from "node:fs";',
      "readFileSync(process.argv[0]);",
      "new WeakRef(Object.groupBy([], String));",
      "/\\p{Letter}/u.test(new Intl.NumberFormat());",
      "new Set().union(structuredClone(1));",
    ];
    expect(await refusal(source.join("\n"))).toEqual([
      ...['1 module "node:fs"', "2 process", "3 WeakRef", "3 Object.groupBy", "4 \\p{...} in regular expressions"],
      ...["4 Intl", "5 method union", "5 structuredClone"],
    ]);
  });

  it.each([{ bytecode: true }, { board: "lpc55s69" }])("refuses more for %o", async (options) => {
    const source = ["await Promise.resolve(/a/);", "trace(1n, Date.now());", "trace(Math.sin(1), 'a'.match('a'));"];
    expect(await refusal(source.join("\n"), options)).toEqual(
      ["1 regular expressions", "2 BigInt", "2 Date", "3 Math.sin", "3 method match"].map(
        (what) => `${what} for bytecode-only images`,
      ),
    );
  });

  it("lets through what is tested for, made by the program, or only named alike", async () => {
    const source = `globalThis.shared = 1;
      const process = { union: () => shared };
      if (typeof window === "object") window.alert(process.union());
      if (Error.captureStackTrace) Error.captureStackTrace({});`;
    expect(await refusal(source)).toEqual([]);
  });

  it("links nothing of the runtime that is not used", async () => {
    const holds = async (source, text) =>
      Buffer.from(await buildSimPayload(applicationFile(scratch, source))).includes(text);
    expect(await holds("export default { selfTest: () => true };", "runJobs")).toBe(false);
    expect(await holds("setTimeout(() => {});", "runJobs")).toBe(true);
    expect(await holds("setTimeout(() => {});", "key-value store")).toBe(false);
  });
});

describe("an async application", () => {
  async function updateTo(source) {
    const board = await boardWith(applicationFile(scratch, "export default { selfTest: () => true };"));
    const app = applicationFile(
      scratch,
      `const sleep = (ms) => new Promise((done) => setTimeout(done, ms));\n${source}`,
    );
    board.plug({ "newapp.bin": await board.build({ version: "1.1.0", app }) });
    return board.run();
  }

  it.each([
    ["its self-test resolves to true", "export default { async selfTest() { await sleep(100); return true; } };"],
    [
      "its start has finished first",
      "let ok; export default { async start() { await sleep(900); ok = true; }, selfTest: () => ok };",
    ],
    [
      "its start is its main loop",
      "export default { async start() { for (;;) await sleep(500); }, selfTest: () => true };",
    ],
    ["its top level awaits", "await sleep(7000); export default { selfTest: () => true };"],
    ["it is a main loop alone", "for (;;) await sleep(500);"],
    [
      "a task settles its promise",
      "export default { selfTest: ({ spawn }) => new Promise((done) => spawn((function* () { yield 50; done(true); })())) };",
    ],
  ])("is confirmed when %s", async (_, source) => {
    const { version, events } = await updateTo(source);
    expect(version).toBe("1.1.0+0");
    expect(events).toContainEqual({ event: "confirmed" });
  });

  it.each([
    ["the self-test failed", "export default { selfTest: async () => 1 };"],
    [
      "no sensor",
      "export default { async start() { await sleep(900); throw new Error('no sensor'); }, selfTest: () => true };",
    ],
    ["stray", "export default { async selfTest() { Promise.reject('stray'); await sleep(1); return true; } };"],
    ["the self-test took too long", "export default { selfTestLimitMs: 500, selfTest: () => new Promise(() => {}) };"],
    ["the self-test failed", "await sleep(7000); export default { selfTest: () => false };"],
    ["later", "setTimeout(() => { throw new Error('later'); }, 3000);"],
  ])("is reverted with %s", async (message, source) => {
    const { version, console: lines } = await updateTo(source);
    expect(lines).toContain(`Fatal: ${message}`);
    expect(version).toBe("1.0.0+0");
  });
});
