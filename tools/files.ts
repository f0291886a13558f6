// Writing the user's files, with errors that name the file and the cause.

import { randomUUID } from "node:crypto";
import { existsSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { causeOf } from "../hal/node/cause.js";
import { Refusal } from "../hal/refusal.js";
import { refuseToOverwriteKey } from "./image/key-guard.js";
import { noteWritten } from "./ledger.js";

export const OWNER_ONLY = 0o600;

/** Writes the file whole or not at all, and never over a key. */
export function writeOutput(path: string, data: Uint8Array | string, mode?: number): void {
  refuseToOverwriteKey(path, data);
  const target = existsSync(path) ? realpathSync(path) : path;
  const temporary = join(dirname(target), `.${basename(target)}.${randomUUID()}`);
  try {
    // Renaming would replace a device or a pipe instead of writing to it.
    if (existsSync(target) && !statSync(target).isFile()) {
      writeFileSync(target, data);
      return;
    }
    writeFileSync(temporary, data, { flush: true, mode });
    renameSync(temporary, target);
    noteWritten(path, data);
  } catch (error) {
    if (existsSync(temporary)) rmSync(temporary);
    throw new Refusal(`cannot write ${path}: ${causeOf(error)}`);
  }
}
