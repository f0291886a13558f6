// The files of a new project.
import { existsSync, readFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import type { Board } from "../../boards/board.js";
import { packagePath } from "../../hal/node/files.js";
import { editionOf } from "../build/arm/memory.js";
import { CONFIG_NAME } from "../config/locate.js";
import { CONFIG_FORMAT } from "../config/schema.js";
import type { KeyType } from "../image/keys.js";

export const KEY_PATH = "keys/development.pem";
export const IGNORED = ["keys/", "out/", "node_modules/"];

const readJson = (path: string) => JSON.parse(readFileSync(path, "utf8"));

export function projectFiles(board: Board, keyType: KeyType): Record<string, string> {
  const json = (value: unknown): string => `${JSON.stringify(value, undefined, 2)}\n`;
  const template = (path: string): string => readFileSync(packagePath(`tools/init/template/${path}`), "utf8");
  // Such a slot has no room for the key-value store beside both drives.
  const isSmall = editionOf(board, {}) === "sbl";
  return {
    [CONFIG_NAME]: json({
      $schema: "./node_modules/xsboot/xsboot.schema.json",
      format: CONFIG_FORMAT,
      board: board.name,
      target: "sim",
      app: "src/app.ts",
      version: "1.0.0",
      out: "out",
      isp: { onRequest: true },
      signature: { type: keyType, key: KEY_PATH },
    }),
    "manifest.json": json({
      "//": `For the Moddable SDK: mcconfig -m -p xsboot/${board.name}`,
      include: ["$(MODDABLE)/examples/manifest_base.json"],
      modules: { main: "./src/app" },
      platforms: {
        xsboot: { include: "./node_modules/xsboot/mcconfig/xsboot.json" },
        "...": {
          "//": "For Zephyr and the desktop. `npx xsboot manifest` writes out/sfw.json.",
          include: "./out/sfw.json",
          config: { xsboot: { application: "main" } },
        },
      },
    }),
    "tsconfig.json": json({
      compilerOptions: {
        target: "ES2022",
        lib: ["ES2023"],
        types: ["xsboot/globals"],
        module: "NodeNext",
        strict: true,
        skipLibCheck: true,
        noEmit: true,
      },
      include: ["src"],
    }),
    "src/app.ts": template(isSmall ? "src/small-app.ts" : "src/app.ts"),
    "test/app.test.ts": template("test/app.test.ts"),
    ...(!isSmall && { "test/blink.test.ts": template("test/blink.test.ts") }),
  };
}

/** What package.json needs, as paths and values. */
export function packageEntries(folder: string): [string[], unknown][] {
  const { devDependencies } = readJson(packagePath("package.json"));
  const name = basename(resolve(folder))
    .toLowerCase()
    .replace(/[^a-z\d-]+/g, "-")
    .replace(/^-+/, "");
  return [
    [["name"], name || "firmware"],
    [["private"], true],
    [["type"], "module"],
    [["scripts", "build"], "xsboot build"],
    [["scripts", "test"], "vitest run"],
    [["scripts", "typecheck"], "tsc"],
    [["devDependencies", "typescript"], devDependencies.typescript],
    [["devDependencies", "vitest"], devDependencies.vitest],
    [["devDependencies", "xsboot"], whereXsbootCameFrom()],
  ];
}

/** The tarball or git URL that npm installed this copy from, or else the folder that it is in. */
function whereXsbootCameFrom(): string {
  const here = resolve(packagePath(""));
  const installer = join(here, "../..");
  if (basename(join(here, "..")) !== "node_modules" || !existsSync(join(installer, "package.json")))
    return `file:${here}`;
  const { dependencies, devDependencies } = readJson(join(installer, "package.json"));
  const source: string = dependencies?.xsboot ?? devDependencies?.xsboot ?? `file:${here}`;
  return source.startsWith("file:") ? `file:${resolve(installer, source.slice("file:".length))}` : source;
}
