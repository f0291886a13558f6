// Files on a computer, with errors that name the file and the cause.
import { closeSync, mkdirSync, openSync, readSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { Refusal } from "../refusal.js";
import { causeOf } from "./cause.js";

/** A path in the xsboot package, wherever that is installed. */
export function packagePath(relative: string): string {
  return fileURLToPath(new URL(`../../${relative}`, import.meta.url));
}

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

export function makeFolder(path: string): void {
  try {
    mkdirSync(path, { recursive: true });
  } catch (error) {
    throw new Refusal(`cannot create the folder ${path}: ${causeOf(error)}`);
  }
}
