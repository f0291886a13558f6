// Tests that need more than Node skip and say what is missing. In CI they fail instead.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, it } from "vitest";

export const CORPUS = fileURLToPath(new URL("../../../shared/corpus", import.meta.url));

/** Debian keeps mkfs and fdisk out of an ordinary user's PATH. */
const FOLDERS = [...(process.env.PATH ?? "").split(delimiter), "/usr/sbin", "/sbin"];

export const toolPath = (name) => FOLDERS.map((folder) => join(folder, name)).find(existsSync);

// Each need is undefined when it is met, and otherwise the name of what is missing.
export const tool = (name) => (toolPath(name) ? undefined : name);
export const corpus = () => (existsSync(CORPUS) ? undefined : "../shared/corpus");

export function describeWith(needs, title, body) {
  const missing = needs.filter(Boolean).join(", ");
  if (!missing) return describe(title, body);
  return it(title, (context) => {
    if (process.env.CI) throw new Error(`missing: ${missing}`);
    process.stderr.write(`skipped "${title}": missing ${missing}\n`);
    context.skip(`missing: ${missing}`);
  });
}

/** Runs a system tool, and throws with its output if it fails. */
export function runTool(name, args, options = {}) {
  const result = spawnSync(toolPath(name) ?? name, args, { encoding: "utf8", ...options });
  if (result.status !== 0)
    throw new Error(`${name} ${args.join(" ")}: ${result.error ?? result.stderr + result.stdout}`);
  return result.stdout;
}
