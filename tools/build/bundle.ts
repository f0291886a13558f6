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
    const first = (error as BuildFailure).errors?.[0];
    if (!first) throw error;
    const { location, text } = first;
    const place = location && location.file !== "<stdin>" ? `${location.file}:${location.line}: ` : "";
    throw new Refusal(`cannot build: ${place}${text}`);
  }
}
