// Build products kept between runs. An entry is named by a hash of all that went into it, so it is never stale.
import { createHash, randomUUID } from "node:crypto";
import { existsSync, renameSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { Refusal } from "../../common/refusal.js";
import { causeOf, makeFolder } from "../files.js";

export function cacheFolder(): string {
  const { XSBOOT_CACHE, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (XSBOOT_CACHE) return resolve(XSBOOT_CACHE);
  if (process.platform === "win32" && LOCALAPPDATA) return join(LOCALAPPDATA, "xsboot", "cache");
  if (process.platform === "darwin") return join(homedir(), "Library", "Caches", "xsboot");
  return join(XDG_CACHE_HOME || join(homedir(), ".cache"), "xsboot");
}

export function fingerprint(inputs: readonly (string | Uint8Array)[]): string {
  const hash = createHash("sha256");
  for (const input of inputs) hash.update(`${input.length}:`).update(input);
  return hash.digest("hex").slice(0, 24);
}

/**
 * The path of the file or folder `name` in the cache, which `make` creates if it is not there.
 * It is made under another name and then renamed, so builds that run at once never see half of one.
 */
export async function cached(name: string, make: (path: string) => Promise<void> | void): Promise<string> {
  const path = join(cacheFolder(), name);
  if (existsSync(path)) return path;
  try {
    makeFolder(dirname(path));
  } catch (error) {
    throw new Refusal(`${causeOf(error)}; set XSBOOT_CACHE to a folder that you can write to`);
  }
  const temporary = join(dirname(path), `.${randomUUID()}.part`);
  try {
    await make(temporary);
    if (!existsSync(path)) renameSync(temporary, path);
  } catch (error) {
    // Another build may have got there first.
    if (!existsSync(path)) throw error;
  } finally {
    rmSync(temporary, { recursive: true, force: true });
  }
  return path;
}
