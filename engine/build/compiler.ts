// A C compiler whose objects are cached.
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { packagePath } from "../../hal/node/files.js";
import { Refusal } from "../../hal/refusal.js";
import { cached, fingerprint } from "./cache.js";
import { ProgramError, runProgram } from "./process.js";

const PACKAGE = packagePath("");

export interface Compiler {
  readonly command: string;
  readonly version: string;
}

/** `remedy` says how to get the compiler. */
export async function findCompiler(command: string, remedy: string): Promise<Compiler> {
  try {
    return { command, version: await runProgram(command, ["--version"]) };
  } catch (error) {
    const cause = error instanceof ProgramError && error.missing ? "was not found" : "does not run";
    throw new Refusal(`the C compiler ${command} ${cause}: ${remedy}`);
  }
}

/** `headers` are the contents of every header that may change while `flags` stay the same. */
export function compileObject(
  compiler: Compiler,
  source: string,
  flags: readonly string[],
  headers: readonly Uint8Array[],
): Promise<string> {
  // Neither an object nor its name depends on where xsboot is installed, so all installations share it.
  const portable = flags.map((flag) => flag.replace(PACKAGE, ""));
  const key = fingerprint([compiler.version, ...portable, ...headers, readFileSync(source)]);
  return cached(`objects/${basename(source)}-${key}.o`, async (object) => {
    await runProgram(compiler.command, [...flags, `-ffile-prefix-map=${PACKAGE}=`, "-c", source, "-o", object]);
  });
}
