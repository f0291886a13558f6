// The modules and C files that an entry point needs, as a manifest lists them.
import { readdirSync } from "node:fs";
import { posix } from "node:path";
import { buildSync } from "esbuild";
import { packagePath } from "../../hal/node/files.js";

/** This route has no Ed25519 and no decryption. */
const ADDON_KERNELS = ["aes.c", "ed25519.c", "sha512.c"];

/** The C behind a module's native functions. */
const NATIVE_FILES: Readonly<Record<string, readonly string[]>> = {
  "mcconfig/kernels/index.ts": ["mcconfig/kernels/xsboot-natives.c", "mcconfig/kernels/xsboot-kernels.c"],
  "mcconfig/desktop/drivers/natives.ts": ["mcconfig/desktop/drivers/xsboot-desktop.c"],
  "mcconfig/zephyr/drivers/natives.ts": ["mcconfig/zephyr/drivers/xsboot-zephyr.c"],
  "mcconfig/zephyr/drivers/sd.ts": ["mcconfig/zephyr/drivers/xsboot-sd.c"],
  "mcconfig/zephyr/drivers/link.ts": ["mcconfig/zephyr/drivers/xsboot-link.c", "mcconfig/zephyr/drivers/modTImer.h"],
};

/** XS finds a relative import by the importer's name, so names follow the folders. The prefix keeps them apart. */
export function moduleName(file: string): string {
  return `xsboot/${file.replace(/\.ts$/, "")}`;
}

/** Our files that `entries` import at run time, and themselves. */
export function importedFiles(entries: readonly string[]): string[] {
  const { metafile } = buildSync({
    entryPoints: [...entries],
    absWorkingDir: packagePath(""),
    bundle: true,
    packages: "external",
    format: "esm",
    metafile: true,
    write: false,
    outdir: "unwritten",
    logLevel: "silent",
  });
  for (const [file, { imports }] of Object.entries(metafile.inputs)) {
    const foreign = imports.find(({ path, external }) => external && (path.startsWith("node:") || path[0] === "@"));
    if (foreign) throw new Error(`${file} imports ${foreign.path}, which an mcconfig build cannot have`);
  }
  return Object.keys(metafile.inputs).sort();
}

/** The desktop's bench keeps tables at its top level, and the demo, like any application, has state there. */
function isPreloaded(file: string): boolean {
  return !["hal/mock/", "mcconfig/desktop/", "boards/", "sfw/demo.ts"].some((start) => file.startsWith(start));
}

export interface ModuleList {
  readonly modules: Record<string, string | string[]>;
  readonly preload: string[];
}

/** For a manifest in `folder`. */
export function moduleList(folder: string, files: readonly string[]): ModuleList {
  const path = (file: string): string => posix.relative(folder, file);
  const natives = files.flatMap((file) => NATIVE_FILES[file] ?? []).map(path);
  return {
    modules: {
      ...(natives.length > 0 && { "*": natives }),
      ...Object.fromEntries(files.map((file) => [moduleName(file), path(file)])),
    },
    preload: files.filter(isPreloaded).map(moduleName),
  };
}

export function kernelsSource(): string {
  const sources = readdirSync(packagePath("engine/kernels")).filter(
    (name) => name.endsWith(".c") && !ADDON_KERNELS.includes(name),
  );
  return `// The kernels as one file, since the SDK has C files of the same names.
#include "../../engine/kernels/kernels-cpu.h"

// mcconfig compiles no assembly, so the inner loops are those in C.
#undef KERNELS_THUMB
#define KERNELS_THUMB 0

${sources
  .sort()
  .map((name) => `#include "../../engine/kernels/${name}"\n`)
  .join("")}`;
}
