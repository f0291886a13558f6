import { readFileSync, statSync } from "node:fs";
import { Refusal } from "../../hal/refusal.js";
import { isKeyFile, MAX_KEY_FILE_SIZE } from "./key-format.js";

/** Throws if writing `data` to `path` would lose a key. Devices that trust a lost key can never be updated. */
export function refuseToOverwriteKey(path: string, data: Uint8Array | string): void {
  let existing: Buffer;
  try {
    const stats = statSync(path);
    if (!stats.isFile() || stats.size > MAX_KEY_FILE_SIZE) return;
    existing = readFileSync(path);
  } catch (error) {
    // Someone else's key is unreadable, yet a rename would replace it. Any other fault is the writer's to report.
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (code !== "EACCES" || syscall !== "open") return;
    throw new Refusal(`${path} is unreadable and may be a key, so it stays; choose another name`);
  }
  if (isKeyFile(existing) && !existing.equals(Buffer.from(data))) {
    throw new Refusal(`${path} holds a key, and xsboot never overwrites one; choose another name`);
  }
}
