import { resolve } from "node:path";
import { type BuildFailure, type BuildOptions, build } from "esbuild";
import { packagePath } from "../../hal/node/files.js";
import { Refusal } from "../../hal/refusal.js";

/** A path as a string literal for generated code. */
export function specifier(path: string): string {
  return JSON.stringify(resolve(path));
}

/** Bundles a generated entry module into one ASCII script that needs nothing but ECMAScript. */
export async function bundle(entry: string, options: BuildOptions = {}): Promise<string> {
  try {
    const { outputFiles } = await build({
      stdin: { contents: entry, loader: "ts", resolveDir: packagePath("") },
      // An application outside any project can still import the library.
      alias: { "xsboot/sfw": packagePath("sfw/index.ts") },
      bundle: true,
      // Its default is the folder at the time of its import, and mcconfig's door moves afterwards.
      absWorkingDir: process.cwd(),
      format: "iife",
      platform: "neutral",
      mainFields: ["module", "main"],
      target: "es2022",
      // XS 13.3 runs a class's static initialisers before it binds the class's name.
      supported: { "class-static-field": false, "class-static-blocks": false },
      charset: "ascii",
      minify: true,
      legalComments: "none",
      logLevel: "silent",
      ...options,
      write: false,
    });
    return outputFiles[0].text;
  } catch (error) {
    const { errors } = error as BuildFailure;
    if (!errors?.length) throw error;
    throw refusalOf(
      errors.map(({ location, text }) =>
        location && location.file !== "<stdin>" ? `${location.file}:${location.line}: ${text}` : text,
      ),
    );
  }
}

/** Each of `reasons` has its own line. */
export function refusalOf(reasons: readonly string[], remedy = ""): Refusal {
  const lines = [...new Set(reasons)];
  if (lines.length === 1) return new Refusal(`cannot build: ${lines[0]}${remedy}`);
  return new Refusal(`cannot build, for ${lines.length} reasons${remedy}:\n  ${lines.join(";\n  ")}`);
}
