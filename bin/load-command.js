// Loading some 500 TypeScript modules one by one takes two seconds, so the command is bundled at its first run, and again
// whenever one of its files has changed. Where the package cannot be written to, it is loaded the slow way.
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

const PACKAGE = fileURLToPath(new URL("..", import.meta.url));
const ENTRY = "tools/cli/main.ts";
/** From here the bundle finds the same packages as its sources do. */
const FOLDER = join(PACKAGE, "node_modules/.cache/xsboot");
const INDEX = "index.json";
/** A command that is still running may yet load a part of an earlier bundle. */
const KEPT_MS = 24 * 3600_000;

/** Gives the exports of tools/cli/main.ts. */
export async function loadCommand() {
  let entry;
  try {
    entry = freshBundle() ?? (await makeBundle());
  } catch {
    // The user's own tsconfig.json must not change how it compiles.
    (await import("tsx/esm/api")).register({ tsconfig: false });
    entry = join(PACKAGE, ENTRY);
  }
  return import(pathToFileURL(entry).href);
}

function stampOf(inputs) {
  const stats = inputs.map((input) => statSync(join(PACKAGE, input), { throwIfNoEntry: false }));
  return `${PACKAGE} ${stats.map((each) => `${each?.size}:${each?.ctimeMs}`)}`;
}

function freshBundle() {
  try {
    const { inputs, stamp, entry } = JSON.parse(readFileSync(join(FOLDER, INDEX), "utf8"));
    return stamp === stampOf(inputs) ? join(FOLDER, entry) : undefined;
  } catch {
    return undefined;
  }
}

async function makeBundle() {
  mkdirSync(FOLDER, { recursive: true });
  const { build } = await import("esbuild");
  const { outputFiles, metafile } = await build({
    ...{ absWorkingDir: PACKAGE, entryPoints: [ENTRY], outdir: FOLDER, entryNames: "[name]-[hash]" },
    ...{ bundle: true, splitting: true, packages: "external", platform: "node", format: "esm", target: "node20" },
    ...{ outExtension: { ".js": ".mjs" }, tsconfigRaw: "{}", metafile: true, write: false, logLevel: "silent" },
    plugins: [{ name: "own-url", setup: ({ onLoad }) => onLoad({ filter: /\.ts$/ }, withOwnUrl) }],
  });
  for (const { path, contents } of outputFiles) writeWhole(basename(path), contents);
  const inputs = [...Object.keys(metafile.inputs), "bin/load-command.js"];
  const entry = basename(Object.keys(metafile.outputs).find((path) => metafile.outputs[path].entryPoint === ENTRY));
  writeWhole(INDEX, JSON.stringify({ inputs, stamp: stampOf(inputs), entry }));
  for (const name of readdirSync(FOLDER)) {
    const path = join(FOLDER, name);
    if (statSync(path, { throwIfNoEntry: false })?.mtimeMs < Date.now() - KEPT_MS) rmSync(path, { force: true });
  }
  return join(FOLDER, entry);
}

/** A module goes on finding its workers and the package's files from where its source is. */
function withOwnUrl({ path }) {
  const url = JSON.stringify(pathToFileURL(path).href);
  return { contents: readFileSync(path, "utf8").replaceAll("import.meta.url", () => url), loader: "ts" };
}

/** Several commands may start at once. */
function writeWhole(name, contents) {
  const partial = join(FOLDER, `${name}.${process.pid}`);
  writeFileSync(partial, contents);
  renameSync(partial, join(FOLDER, name));
}
