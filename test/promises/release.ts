// A released xsboot, from the git history. It runs on today's node_modules.
import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { packagePath } from "../../hal/node/files.js";
import { runTool } from "../support/needs.js";

/** Format 1 of every record and file, and the engine xs13.3-arm.1. */
export const RELEASE = "a6f5824";

/** For `describeWith`. */
export function history() {
  const { status } = spawnSync("git", ["cat-file", "-e", `${RELEASE}^{commit}`], { cwd: packagePath("") });
  return status === 0 ? undefined : `${RELEASE} in the git history`;
}

export function checkOut(scratch) {
  const root = join(scratch, RELEASE);
  mkdirSync(root);
  const archive = join(scratch, "release.tar");
  runTool("git", ["archive", "-o", archive, RELEASE], { cwd: packagePath("") });
  runTool("tar", ["-xf", archive, "-C", root]);
  symlinkSync(packagePath("node_modules"), join(root, "node_modules"));
  cpSync(packagePath("test/promises/list-flags.js"), join(root, "test/promises/list-flags.js"));
  return root;
}

/** Runs the command of the xsboot in `root`, and throws if it fails. */
export function commandOf(root, cwd) {
  return (...args) => runTool(process.execPath, [join(root, "bin/xsboot.js"), ...args], { cwd });
}
