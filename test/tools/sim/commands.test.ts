// build, sign and sim as a user runs them.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { summaryOf } from "../../../tools/demo/story.js";
import { scratchFolder, xsboot } from "../../support/cli.js";

const cwd = scratchFolder();
const run = (line) => xsboot(line.split(" "), { cwd });
const BOARD = "--board evkmimxrt1020";

function release(version, source, file) {
  writeFileSync(join(cwd, "app.ts"), source);
  expect(run(`build ${BOARD} --target sim --app app.ts --out out`).status).toBe(0);
  const flags = `--key key.pem --align 4 --version ${version} --header-size 0x400 --pad-header --slot-size 0x100000`;
  expect(run(`sign ${flags} --max-sectors 32 out/sfw.bin ${file}`).status).toBe(0);
}

function simulate(flags, warning = "") {
  const { status, stdout, stderr } = run(`sim ${BOARD} --flash flash.bin --key key.pem --json ${flags}`.trim());
  expect([status, stderr]).toEqual([0, warning]);
  const events = stdout.trim().split("\n").map(JSON.parse);
  return { events, story: events.flatMap((event) => summaryOf(event) ?? []), lines: events.map(({ text }) => text) };
}

const greeting = (text) => `export default { start: ({ log }) => log("${text}"), selfTest: () => true };`;

beforeAll(() => {
  run("keygen -k key.pem -t rsa-2048");
  mkdirSync(join(cwd, "stick"));
  release("1.0", greeting("first"), "first.bin");
});

describe("one device, from blank", () => {
  it("reads a missing dump as erased, and writes it", () => {
    const warning = "xsboot: there is no flash.bin yet, so the flash starts blank\n";
    expect(simulate("", warning).events.slice(-2)).toEqual([
      { event: "no-image" },
      { event: "end", flashOps: 0, erasedBytes: 0 },
    ]);
    expect(readFileSync(join(cwd, "flash.bin")).every((byte) => byte === 0xff)).toBe(true);
  });

  it("runs the application in a short dump", () => {
    const image = readFileSync(join(cwd, "first.bin"));
    writeFileSync(join(cwd, "flash.bin"), Buffer.concat([Buffer.alloc(0x100000, 0xff), image]));
    const { events, lines } = simulate("");
    expect(events).toContainEqual({ event: "boot", version: "1.0.0+0", slot: 1, type: "none" });
    expect(lines).toContain("first");
  });

  it("keeps the flash over a power cut, and the update changes what runs", () => {
    release("1.1", greeting("second"), "stick/newapp.bin");
    expect(simulate("--udisk stick").story).toEqual(["boot 1.0.0+0 none", "staged 1.1.0+0"]);
    const cut = simulate("--boots 5 --cut-power-at 40");
    expect([cut.story, cut.events.at(-1).flashOps]).toEqual([["power-cut"], 40]);
    const { story, lines, events } = simulate("--trace-flash");
    expect(story.filter((step) => step !== "flash")).toEqual(["boot 1.1.0+0 test", "confirmed"]);
    const trace = events.filter(({ event }) => event === "flash");
    expect(trace).toHaveLength(events.at(-1).flashOps);
    expect(trace).toContainEqual({ event: "flash", op: "erase", offset: 0x2ff000, length: 4096 });
    expect(trace).toContainEqual({ event: "flash", op: "program", offset: 0x200000, length: 256 });
    expect(lines).toEqual(expect.arrayContaining(["Resuming an interrupted update", "second"]));
  });

  it("reverts an application that throws as it loads", () => {
    release("1.2", 'throw new Error("no good"); export default {};', "stick/newapp.bin");
    const { story, lines } = simulate("--sd stick --boots 3");
    expect(story.slice(2)).toEqual(["boot 1.2.0+0 test", "boot 1.1.0+0 revert", "rejected"]);
    expect(lines).toContain("Fatal: no good");
  });
});

it.each([
  ["sim --board nope --flash f.bin --key key.pem", 2, /Choose one of evkmimxrt1010/],
  [`sim ${BOARD} --flash f.bin`, 2, /--key/],
  [`sim ${BOARD} --flash f.bin --key key.pem --mode remap`, 2, /cannot remap/],
  [`sim ${BOARD} --flash f.bin --key key.pem --cut-power-at 0`, 2, /whole number from 1/],
  ["sim --board evkmimxrt1010 --flash f.bin --key key.pem --sd stick", 2, /no SD card slot/],
  [`sim ${BOARD} --flash f.bin --key key.pem --udisk first.bin`, 1, /it is a firmware image/],
  [`sim ${BOARD} --flash key.pem --key key.pem`, 1, /key/],
  [`build ${BOARD} --target sim --app absent.ts --out f.bin`, 1, /cannot read the application absent.ts/],
])("%s fails in one line", (line, status, message) => {
  const result = run(line);
  expect([result.status, result.stderr]).toEqual([status, expect.stringMatching(/^xsboot: [^\n]+\n$/)]);
  expect(result.stderr).toMatch(message);
  expect(existsSync(join(cwd, "f.bin"))).toBe(false);
});

it("names the line of an application that does not build", () => {
  writeFileSync(join(cwd, "bad.ts"), '\nimport "node:fs";\nexport default {};');
  expect(run(`build ${BOARD} --target sim --app bad.ts --out out`).stderr).toMatch(/bad\.ts:2: .*node:fs/);
});
