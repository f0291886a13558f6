// The application of a Moddable manifest: its modules by their names, `mc/config` and `Resource`.
import { readFileSync, realpathSync } from "node:fs";
import { dirname, posix, resolve } from "node:path";
import type { OnResolveResult, Plugin } from "esbuild";
import { Refusal } from "../../../hal/refusal.js";
import { listFiles } from "./files.js";
import { type Manifest, readManifest } from "./read.js";
import { resourceModule } from "./resources.js";

const MODULE_EXTENSIONS = [".js", ".mjs", ".ts", ".json"];
const GENERATED = "manifest";
/** The two ways in which the SDK's JavaScript names a C function. */
const NATIVE_CALL = /(?:\)|\bclass\b[^{;\n]*)\s*@\s*["'`]|(?<![.\w$]|function )[Nn]ative\(\s*["'`]/;

export interface ManifestApplication {
  /** The module whose default export is the application. */
  readonly file: string;
  /** Modules that run before it. */
  readonly setup: readonly string[];
  /** Finds modules by the manifest's names. */
  readonly plugin: Plugin;
}

export function manifestApplication(path: string): ManifestApplication {
  const manifest = readManifest(path);
  const modules = modulesOf(manifest);
  const { application = manifest.main } = (manifest.config.xsboot ?? {}) as { application?: string };
  const file = modules.get(application);
  if (!file) throw new Refusal(`${path}: it lists no module ${JSON.stringify(application)}, which is the application`);

  const names = [...modules.keys()];
  const isPreloaded = (name: string): boolean =>
    manifest.preload.some((pattern) =>
      pattern.endsWith("*") ? name.startsWith(pattern.slice(0, -1)) : name === pattern,
    );
  const imports = (list: string[]): string => list.map((name) => `import ${JSON.stringify(name)};`).join("");
  const calls = (list: string[]): string =>
    list
      .map(
        (name, index) => `import * as m${index} from ${JSON.stringify(name)}; ({ ...m${index} }).default?.(() => {});`,
      )
      .join("");
  const hasOwnMain = application !== manifest.main && modules.has(manifest.main);
  // As the SDK's hosts start: what is preloaded, then each setup module, then main.
  const stages = [
    imports(names.filter((name) => isPreloaded(name) && !["Resource", application, manifest.main].includes(name))),
    calls(names.filter((name) => name.startsWith("setup/"))),
    calls(hasOwnMain ? [manifest.main] : []),
  ].filter(Boolean);
  const generated = new Map<string, () => string>([
    [
      "mc/config",
      () => `export default Object.freeze(JSON.parse(${JSON.stringify(JSON.stringify(manifest.config))}));`,
    ],
    ["Resource", () => resourceModule(manifest)],
  ]);
  const setup = stages.map((code, index) => {
    const name = resolve(path, `stage-${index}`);
    generated.set(name, () => code);
    return name;
  });
  return { file, setup, plugin: pluginOf(modules, generated, dirname(file)) };
}

/** Paths by name. */
function modulesOf(manifest: Manifest): Map<string, string> {
  const data = new Set(listFiles(manifest.data).map(({ path }) => path));
  const modules = new Map<string, string>();
  for (const { name, extension, path } of listFiles(manifest.modules)) {
    const isManifest = extension === ".json" && /[\\/]manifest[^\\/]*$/.test(path);
    if (!MODULE_EXTENSIONS.includes(extension) || isManifest || data.has(path) || modules.has(name)) continue;
    modules.set(name, realpathSync(path));
  }
  return modules;
}

function pluginOf(
  modules: ReadonlyMap<string, string>,
  generated: ReadonlyMap<string, () => string>,
  folder: string,
): Plugin {
  const namesByPath = new Map(Array.from(modules, ([name, path]) => [path, name]));

  function find(wanted: string, importer: string): OnResolveResult | undefined {
    // A relative import starts from the importer's name, and from its file if the manifest has no such name.
    const from = namesByPath.get(importer);
    const isRelative = wanted.startsWith(".") && from !== undefined;
    const name = isRelative ? posix.join(posix.dirname(from), wanted).replace(/\.js$/, "") : wanted;
    if (generated.has(name)) return { path: name, namespace: GENERATED };
    const path = namesByPath.has(wanted) ? wanted : modules.get(name);
    if (path === undefined) return undefined;
    const problem = problemOf(namesByPath.get(path) as string, path);
    return problem ? { errors: [{ text: problem }] } : { path };
  }

  return {
    name: GENERATED,
    setup(build) {
      build.onResolve({ filter: /./ }, ({ path, importer }) => find(path, importer));
      build.onLoad({ filter: /./, namespace: GENERATED }, ({ path }) => ({
        contents: generated.get(path)?.(),
        resolveDir: folder,
      }));
    },
  };
}

function problemOf(name: string, path: string): string | undefined {
  const subject = `the module ${JSON.stringify(name)}`;
  if (/^(piu|commodetto)\//.test(name))
    return `${subject} is part of Piu or Commodetto, and this firmware has no display`;
  const code = readFileSync(path, "utf8").replace(/\/\*[\s\S]*?\*\/|^\s*\/\/.*/gm, "");
  if (path.endsWith(".json") || !NATIVE_CALL.test(code)) return undefined;
  return `${subject} has a half in C, and this firmware compiles none of the SDK's or an application's C`;
}
