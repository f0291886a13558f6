import { beforeAll, expect, it } from "vitest";
import { ArmToolchain } from "../../engine/build/arm-toolchain.js";
import { PLAIN_LANGUAGE } from "../../engine/build/built-ins.js";
import { BytecodeCompiler } from "../../engine/build/compile.js";
import { packagePath } from "../../hal/node/files.js";
import { boardWith, linesOf } from "../sfw/runtime/support.js";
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
    const board = await boardWith(application, { bytecode, cpu: true });
    expect(linesOf(board.run({ restMs: 30_000 }))).toEqual(expected);
  });
});

describeWith(ARM_BUILD, "the bytecode compiler", () => {
  let compiler: BytecodeCompiler;
  beforeAll(async () => {
    compiler = await BytecodeCompiler.open(await ArmToolchain.find());
  });

  it("reports a syntax error", async () => {
    await expect(compiler.compile("let a, a;")).rejects.toThrow(/cannot take this program: duplicate variable a/);
  });

  it("refuses to keep in flash what cannot be", async () => {
    const program = compiler.link(await compiler.compile("(() => { const map = new Map(); return () => map; })()"));
    expect(() => compiler.preload(program, PLAIN_LANGUAGE)).toThrow(/cannot be kept in flash/);
  });
});
