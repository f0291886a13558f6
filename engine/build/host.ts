// XS built for this computer, whole: with its parser and every built-in.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { packagePath } from "../../hal/node/files.js";
import { cached, fingerprint } from "./cache.js";
import { compileObject, findCompiler } from "./compiler.js";
import { runProgram } from "./process.js";
import { engineFileNames, engineSources, headersIn, includeFlags } from "./sources.js";

const HOST_FOLDER = packagePath("engine/build/host");
const FLAGS = ["-O1", "-w", "-fno-strict-aliasing", '-DXSPLATFORM="platform.h"', `-I${HOST_FOLDER}`];

async function buildHostEngine(): Promise<string> {
  const compiler = await findCompiler(process.env.CC || "cc", "install gcc or clang, or set CC");
  const engine = await engineSources();
  const sources = [
    ...engineFileNames(engine).map((name) => join(engine, "sources", name)),
    join(HOST_FOLDER, "main.c"),
  ];
  const flags = [...FLAGS, ...includeFlags(engine)];
  const headers = headersIn(HOST_FOLDER);
  const objects = await Promise.all(sources.map((source) => compileObject(compiler, source, flags, headers)));
  return cached(`host/xs-${fingerprint(objects)}.exe`, async (program) => {
    await runProgram(compiler.command, [...objects, "-lm", "-o", program]);
  });
}

/**
 * Runs a script on XS with one extra global, `print(text)`, and resolves to the lines that it printed.
 * Rejects with the error and its stack if the script throws.
 */
export async function runOnHostEngine(script: string): Promise<string> {
  const program = await buildHostEngine();
  const folder = mkdtempSync(join(tmpdir(), "xsboot-"));
  try {
    writeFileSync(join(folder, "script.js"), script);
    return await runProgram(program, ["script.js"], folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
