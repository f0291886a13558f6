import { beforeAll, expect, it } from "vitest";
import { ArmToolchain } from "../../engine/build/arm-toolchain.js";
import { BytecodeCompiler } from "../../engine/build/compile.js";
import { packagePath } from "../../hal/node/files.js";
import { armFirmware } from "../support/arm-firmware.js";
import { ARM_BUILD, ARM_RUN } from "../support/arm-needs.js";
import { describeWith } from "../support/needs.js";
import { results } from "./language-cases.js";

describeWith(ARM_RUN, "the board's engine", () => {
  const expected = results();

  it.each([
    ["its own", false],
    ["SBL's", true],
  ])("agrees with Node when SFW runs on %s", async (_, bytecode) => {
    const application = packagePath("test/engine/language-cases.ts");
    const { lines } = (await armFirmware("evkmimxrt1060", { application, bytecode })).device().run();
    expect(lines.slice(lines.indexOf("Current image version: 1.0.0+0") + 1)).toEqual(expected);
  });
});

describeWith(ARM_BUILD, "the bytecode compiler", () => {
  let compiler: BytecodeCompiler;
  beforeAll(async () => {
    compiler = await BytecodeCompiler.open(await ArmToolchain.find());
  });
  const absentIn = async (source, edition) => compiler.findAbsentUse(await compiler.compile(source), edition)?.what;

  it.each([
    ["(async () => {})", "async functions"],
    ["1n", "BigInt"],
    ["/a/", "regular expressions"],
    ["Promise.resolve()", "Promise"],
    ["setTimeout()", "setTimeout"],
    ["typeof Date === 'function' && Date.now()", undefined],
  ])("finds in %s the use of %s", async (source, what) => {
    expect(await absentIn(source, "full")).toBe(what);
  });

  it.each(["Math.sin", "Reflect", "encodeURIComponent"])("allows %s only with the full engine", async (name) => {
    expect(await absentIn(`f => f(${name})`, "full")).toBeUndefined();
    expect(await absentIn(`f => f(${name})`, "sbl")).toBe(`${name} for bytecode-only images`);
  });

  it("reports a syntax error", async () => {
    await expect(compiler.compile("let a, a;")).rejects.toThrow(/cannot take this program: duplicate variable a/);
  });

  it("refuses to keep in flash what cannot be", async () => {
    const program = compiler.link(await compiler.compile("(() => { const map = new Map(); return () => map; })()"));
    expect(() => compiler.preload(program, "full")).toThrow(/cannot be kept in flash/);
  });
});
