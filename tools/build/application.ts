// An application is bundled apart from SFW, so that a change to it compiles nothing else.

import { readFileSync, realpathSync, statSync } from "node:fs";
import type { BuildOptions, Plugin } from "esbuild";
import { causeOf } from "../../hal/node/cause.js";
import { packagePath } from "../../hal/node/files.js";
import { Refusal } from "../../hal/refusal.js";
import { bundle, specifier } from "./bundle.js";
import { manifestApplication } from "./manifest/index.js";

export const DEMO_APPLICATION = packagePath("sfw/demo.ts");

/** The module whose default export is the application, or a Moddable manifest. */
export type ApplicationSource = string;

/** The text of a function expression, which is a `LoadApplication`. */
export async function bundleApplication(source: ApplicationSource, options: BuildOptions = {}): Promise<string> {
  checkFile(source);
  const { file = source, setup = [], plugin } = source.endsWith(".json") ? manifestApplication(source) : {};
  const entry = `${[...setup, file].map((path) => `import ${specifier(path)};`).join("")}
    import * as main from ${specifier(file)};
    import { applicationOf } from ${specifier(packagePath("sfw/plain-application.ts"))};
    XSBOOT_RESULT = applicationOf(main.default);`;
  const code = await bundle(entry, { ...options, plugins: [...(plugin ? [plugin] : []), asModule(file)] });
  return `function(){let XSBOOT_RESULT;${code};return XSBOOT_RESULT}`;
}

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
