import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";
import { packagePath } from "../../tools/files.js";

/** Runs the real command in a process of its own. */
export function xsboot(args, options = {}) {
  const command = [packagePath("bin/xsboot.js"), ...args];
  const { status, stdout, stderr } = spawnSync(process.execPath, command, { encoding: "utf8", ...options });
  return { status, stdout, stderr };
}

/** A folder that lasts for the enclosing file or describe block. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "xsboot-test-"));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
