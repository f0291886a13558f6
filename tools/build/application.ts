// An application is bundled apart from SFW, so that a change to it compiles nothing else.

import { readFileSync, realpathSync, statSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, relative, resolve } from "node:path";
import { type Plugin, transform } from "esbuild";
import type { Edition, Language } from "../../engine/build/built-ins.js";
import { causeOf } from "../../hal/node/cause.js";
import { packagePath } from "../../hal/node/files.js";
import { Refusal } from "../../hal/refusal.js";
import { checkLanguage, featuresUsed } from "./analysis/check.js";
import {
  type Export,
  HOST_MODULES,
  hostModuleSource,
  type Linkage,
  needsNetwork,
  needsPins,
  partsFor,
  runtimeModule,
} from "./analysis/host-parts.js";
import { type Locator, splitSourceMap, withLineComments } from "./analysis/lines.js";
import { recursiveFunctions, withStackMeter } from "./analysis/recursion.js";
import { parseScript, type Survey, survey } from "./analysis/survey.js";
import { bundle, specifier } from "./bundle.js";
import { manifestApplication } from "./manifest/index.js";

export const DEMO_APPLICATION = packagePath("sfw/demo.ts");

/** The module whose default export is the application, or a Moddable manifest. */
export type ApplicationSource = string;

export interface BundledApplication {
  /** The text of a function expression, which is a `LoadApplication`. */
  readonly load: string;
  /** The source of "xsboot:runtime" (engine/linked.d.ts). */
  readonly runtime: string;
  readonly language: Language;
  readonly needsPins: boolean;
  readonly needsNetwork: boolean;
  readonly needs: StackNeeds;
}

export interface StackNeeds {
  readonly isRecursive: boolean;
  /** Whether it uses any of sfw/runtime. */
  readonly isHosted: boolean;
}

export interface Simulation {
  /** What the board's stack would have. Without it, recursion is not limited. */
  readonly stackSlots?: (needs: StackNeeds) => number;
}

/** Throws a Refusal that lists all that the edition lacks. A `simulation` is built for Node to run as the board would. */
export async function bundleApplication(
  source: ApplicationSource,
  edition: Edition,
  simulation?: Simulation,
): Promise<BundledApplication> {
  checkFile(source);
  const { file = source, setup = [], plugin } = source.endsWith(".json") ? manifestApplication(source) : {};
  const entry = `${[...setup, file].map((path) => `import ${specifier(path)};`).join("")}
    import * as main from ${specifier(file)};
    XSBOOT.main = main.default;`;
  const modules = new Set<string>();
  const plugins = [hostModules(modules), ...(plugin ? [plugin] : []), foreignModules, asModule(file)];
  const bundleWith = async (keepNames: boolean) =>
    splitSourceMap(await bundle(entry, { format: "esm", minify: false, sourcemap: "inline", keepNames, plugins }));
  let { code, locate } = await bundleWith(false);
  let found = survey(parseScript(code, "module"));
  const used = featuresUsed(found);
  const language: Language = { edition, features: edition === "full" ? used : [] };
  checkLanguage(found, language, locate, true);
  const { readsNames } = found;
  if (readsNames) {
    ({ code, locate } = await bundleWith(true));
    found = survey(parseScript(code, "module"));
  }

  // Node's own promises cannot be made to run in virtual time.
  const lowersAsync = edition === "sbl" || simulation !== undefined;
  const parts: Export[] = partsFor(found);
  if (used.includes("promise")) parts.push(["promise", lowersAsync ? "installOwnPromise" : "installEnginePromise"]);
  if (language.features.includes("date")) parts.push(["date", "installDate"]);
  if (readsNames) parts.push(["built-ins", "installClassNames"]);
  const recursions = recursiveFunctions(found.tree);
  const needs = { isRecursive: recursions.length > 0, isHosted: parts.length + modules.size > 0 };
  const stackSlots = needs.isRecursive ? simulation?.stackSlots?.(needs) : undefined;
  const linkage: Linkage = { parts, modules: [...modules].sort(), hasDefault: hasDefault(found), stackSlots };
  const awaits = found.syntax.some(({ name }) => name === "top-level await");
  const body = stackSlots ? withStackMeter(code, recursions) : code;
  return {
    load: await asFunction(body, { awaits, lowersAsync, edition }, fromFolderOf(file, locate)),
    runtime: runtimeModule(linkage),
    language,
    needsPins: needsPins(linkage),
    needsNetwork: needsNetwork(linkage),
    needs,
  };
}

/** The bundler writes a missing export as `void 0`, in the last statement. */
function hasDefault({ tree }: Survey): boolean {
  const last = tree.body.at(-1);
  const assignment = last?.type === "ExpressionStatement" ? last.expression : undefined;
  return !(assignment?.type === "AssignmentExpression" && assignment.right.type === "UnaryExpression");
}

/** The same names wherever the project lies, and wherever it is built from. */
function fromFolderOf(file: string, locate: Locator): Locator {
  const folder = dirname(realpathSync(file));
  return (position) => {
    const place = locate(position);
    return place && { ...place, file: relative(folder, resolve(place.file)).replaceAll("\\", "/") };
  };
}

/** What the bundler's helpers use for `super` in an async method. */
const REFLECT_STAND_IN = `const Reflect = {
  find: (o, key) => o && (Object.getOwnPropertyDescriptor(o, key) ?? Reflect.find(Object.getPrototypeOf(o), key)),
  get(o, key, self) { const found = Reflect.find(o, key); return found?.get ? found.get.call(self) : found?.value; },
  set(o, key, value, self) { const found = Reflect.find(o, key); found?.set ? found.set.call(self, value) : (self[key] = value); },
};`;

async function asFunction(
  body: string,
  { awaits, lowersAsync, edition }: { awaits: boolean; lowersAsync: boolean; edition: Edition },
  locate: Locator,
): Promise<string> {
  const native = !lowersAsync;
  const transformed = await transform(
    `XSBOOT.run = ${awaits ? "async " : ""}() => {\n${body}\nreturn { default: XSBOOT.main }};`,
    {
      target: "es2022",
      supported: { "async-await": native, "async-generator": native, "for-await": native },
      minifyIdentifiers: true,
      charset: "ascii",
      sourcemap: "inline",
      sourcefile: "bundle",
    },
  );
  const { code, locate: inBody } = splitSourceMap(transformed.code);
  const lined = withLineComments(code, (position) => {
    const place = inBody(position);
    return place && locate({ line: place.line - 1, column: place.column });
  });
  const standIn = edition === "sbl" && /= Reflect\.[gs]et;/.test(code) ? REFLECT_STAND_IN : "";
  return `function(XSBOOT){${standIn}${lined}\nreturn XSBOOT.run()}`;
}

/** Notes in `used` each that is imported. */
function hostModules(used: Set<string>): Plugin {
  return {
    name: "host",
    setup(build) {
      build.onResolve({ filter: /^[a-z]/ }, ({ path }) =>
        HOST_MODULES.has(path) ? { path, namespace: "host" } : null,
      );
      build.onLoad({ filter: /./, namespace: "host" }, ({ path }) => {
        used.add(path);
        return { contents: hostModuleSource(path) };
      });
    },
  };
}

/** Leaves the imports of Node's modules, and of other hosts', for the check to report with the rest. */
const foreignModules: Plugin = {
  name: "foreign",
  setup(build) {
    build.onResolve({ filter: /^[a-z]/ }, async ({ path, kind, resolveDir, pluginData }) => {
      if (pluginData || kind !== "import-statement" || !(isBuiltin(path) || path.startsWith("embedded:"))) return null;
      const { errors } = await build.resolve(path, { kind, resolveDir, pluginData: true });
      return errors.length > 0 ? { path, external: true } : null;
    });
  },
};

function checkFile(path: string): void {
  try {
    if (!statSync(path).isFile()) throw new Error("it is not a file");
  } catch (error) {
    throw new Refusal(`cannot read the application ${path}: ${causeOf(error)}`);
  }
}

/** The bundler would take a script with no import or export for CommonJS, whose default export is an empty object. */
function asModule(file: string): Plugin {
  const path = realpathSync(file);
  return {
    name: "module",
    setup(build) {
      build.onLoad({ filter: /\.[jt]s$/ }, (module) => {
        const text = module.path === path ? readFileSync(path, "utf8") : "export";
        if (/\bexports?\b/.test(text)) return undefined;
        return { contents: `${text}\nexport {};`, loader: path.endsWith(".ts") ? "ts" : "js" };
      });
    },
  };
}
