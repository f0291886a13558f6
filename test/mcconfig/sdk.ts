// Runs the installed SDK's tools on our manifests, as far as they go without Zephyr. It compiles no C.
import { spawnSync } from "node:child_process";
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { describe, it } from "vitest";
import { packagePath } from "../../hal/node/files.js";

const { MODDABLE } = process.env;
const TOOLS = `${MODDABLE}/build/bin/${process.platform === "darwin" ? "mac" : "lin"}/release`;

export function missingSdk() {
  if (!MODDABLE) return "MODDABLE is not set: this test needs the Moddable SDK 8.2 (docs/moddable.md)";
  return existsSync(`${TOOLS}/mcconfig`) ? undefined : `the SDK's tools are not built: there is no ${TOOLS}/mcconfig`;
}

/** Unlike `describeWith`, it also skips in CI, since the SDK is the user's to install. */
export function describeUnless(reason, title, body) {
  if (!reason) return describe(title, body);
  return it(title, (context) => {
    process.stderr.write(`skipped "${title}": ${reason}\n`);
    context.skip(reason);
  });
}

export function sdkEnvironment(more = {}) {
  const PATH = [TOOLS, packagePath("node_modules/.bin"), process.env.PATH].join(delimiter);
  return { ...process.env, PATH, ...more };
}

/** Returns what it printed, and throws that if it fails. */
function run(tool, args, env) {
  const { status, stdout, stderr } = spawnSync(tool, args, { cwd: packagePath(""), env, encoding: "utf8" });
  if (status !== 0) throw new Error(`${tool} failed: ${stdout}${stderr}`);
  return stdout + stderr;
}

/** By a TypeScript file's path: its JavaScript, which is the same for every board. */
const compiled = new Map();

/** The generation step. `cmake` is the project that Zephyr would build. */
export function generate(manifest, board, out, settings) {
  mkdirSync(out, { recursive: true });
  // mcconfig only wants to know that there is one.
  const env = sdkEnvironment({ ZEPHYR_BASE: join(out, "no-zephyr"), ...(settings && { XSBOOT_SETTINGS: settings }) });
  const log = run("mcconfig", ["-p", `zephyr:./boards/${board}`, "-o", out, manifest], env);
  const parent = join(out, "tmp/zephyr", board, "release");
  const name = readdirSync(parent).find((entry) => entry !== "lib");
  const folder = join(parent, name);
  const read = (file) => readFileSync(join(folder, file), "utf8");
  return { log, folder, env, cmake: read("CMakeLists.txt"), kconfig: read("zephyr.conf"), read };
}

/** Runs the tsc, xsc, xsid and xsl commands of the CMake project. Returns xsl's warnings. */
export function link({ folder, env, cmake }, { recompile = false } = {}) {
  const modules = join(folder, "modules");
  const text = cmake.replaceAll(/\$\{MODULES_DIR\}/g, modules).replaceAll(/\$\{TMP_DIR\}/g, folder);
  const listed = (name) =>
    [...text.matchAll(new RegExp(`^list\\(APPEND ${name}\\s+([^)]*?)\\s*\\)`, "gm"))].map(([, value]) =>
      value.replaceAll('"', ""),
    );

  // mcdevicetree would make these from Zephyr's devicetree.
  writeFileSync(join(folder, "mc.devicetree.js"), "export default Object.freeze({});\n");
  writeFileSync(join(folder, "mc.devicetree.d.ts"), 'declare module "embedded:provider/builtin";\n');

  const scripts = listed("TYPESCRIPT_CONVERTED_FILES");
  const configs = listed("TYPESCRIPT_TSCONFIG_FILES");
  for (const [index, source] of listed("TYPESCRIPT_SOURCE_FILES").entries()) {
    if (compiled.has(source) && !recompile) {
      mkdirSync(dirname(scripts[index]), { recursive: true });
      copyFileSync(compiled.get(source), scripts[index]);
    } else run("tsc", ["-p", configs[index]], env);
    compiled.set(source, scripts[index]);
  }

  const variables = {};
  for (const line of text.split("\n")) {
    const [, value, name] = /^cmake_path\(CONVERT "(.*)" TO_NATIVE_PATH_LIST (\w+)\)/.exec(line) ?? [];
    if (name) variables[`\${${name}}`] = value;
    const [command, tool, ...args] = line.trim().split(/ +/);
    if (command === "COMMAND" && (tool === "xsc" || tool === "xsid")) {
      run(
        tool,
        args.map((arg) => variables[arg] ?? arg.replace(/\$\{NATIVE_TMP_DIR\}/, folder)),
        env,
      );
    }
  }

  const creation = /^set\(mCREATION (.*)\)/m.exec(text)[1];
  const options = [...listed("preloadsNATIVE"), ...listed("mSTRIPS"), creation].flatMap((pair) => pair.split(" "));
  const log = run("xsl", ["-b", modules, "-o", folder, ...options, ...listed("mMODULES")], env);
  return log.split("\n").filter((line) => /warning|error/.test(line));
}
