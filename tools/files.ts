// Reading and writing the user's files, with errors that name the file and the cause.
import { randomUUID } from "node:crypto";
import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { Refusal } from "../common/refusal.js";
import { causeOf } from "../hal/node/cause.js";
import { refuseToOverwriteKey } from "./image/key-guard.js";

/** A path in the xsboot package, wherever that is installed. */
export function packagePath(relative: string): string {
  return fileURLToPath(new URL(`../${relative}`, import.meta.url));
}

export { causeOf };

/** `what` is the file's role, such as "key". */
export function readInput(path: string, what: string, maxBytes: number): Buffer {
  try {
    const file = openSync(path, "r");
    try {
      // Counted as it is read, because a pipe or a device has no size to ask for.
      const buffer = Buffer.allocUnsafe(maxBytes + 1);
      let length = 0;
      for (let count = 1; count > 0 && length <= maxBytes; length += count)
        count = readSync(file, buffer.subarray(length));
      if (length > maxBytes) throw new Error(`it is larger than ${maxBytes} bytes`);
      return Buffer.from(buffer.subarray(0, length));
    } finally {
      closeSync(file);
    }
  } catch (error) {
    throw new Refusal(`cannot read the ${what} ${path}: ${causeOf(error)}`);
  }
}

/** Writes the file whole or not at all, and never over a key. */
export function writeOutput(path: string, data: Uint8Array | string): void {
  refuseToOverwriteKey(path, data);
  const target = existsSync(path) ? realpathSync(path) : path;
  const temporary = join(dirname(target), `.${basename(target)}.${randomUUID()}`);
  try {
    // Renaming would replace a device or a pipe instead of writing to it.
    if (existsSync(target) && !statSync(target).isFile()) {
      writeFileSync(target, data);
      return;
    }
    writeFileSync(temporary, data, { flush: true });
    renameSync(temporary, target);
  } catch (error) {
    if (existsSync(temporary)) rmSync(temporary);
    throw new Refusal(`cannot write ${path}: ${causeOf(error)}`);
  }
}

export function makeFolder(path: string): void {
  try {
    mkdirSync(path, { recursive: true });
  } catch (error) {
    throw new Refusal(`cannot create the folder ${path}: ${causeOf(error)}`);
  }
}
