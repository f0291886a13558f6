import { spawn, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { afterAll, onTestFinished } from "vitest";
import { packagePath } from "../../hal/node/files.js";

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

/** Starts the command, and leaves it running until it ends or the test does. `until` gives its next line with `text`. */
export function startXsboot(args, options = {}) {
  const child = spawn(process.execPath, [packagePath("bin/xsboot.js"), ...args], options);
  onTestFinished(() => void child.kill());
  let errors = "";
  child.stderr.on("data", (text) => (errors += text));
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const seen = [];
  async function until(text) {
    for (let next = await lines.next(); !next.done; next = await lines.next()) {
      seen.push(next.value);
      if (next.value.includes(text)) return next.value;
    }
    throw new Error(`xsboot ended without "${text}":\n${seen.slice(-20).join("\n")}\n${errors}`);
  }
  return { child, until, seen };
}
