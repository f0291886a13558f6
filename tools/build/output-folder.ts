// The files in a build's folder belong together: what an earlier build left goes, and no file of the user's does.
import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { makeFolder } from "../../hal/node/files.js";
import { OWNER_ONLY, writeOutput } from "../files.js";
import { BUILD_FILES, isAsWritten, startLedger } from "../ledger.js";

/** Gives lines for the user, of files that look like part of this build and are not. Only their owner may read the `secret` ones. */
export function writeBuild(
  folder: string,
  files: ReadonlyMap<string, Uint8Array | string>,
  secret: readonly string[] = [],
): string[] {
  makeFolder(folder);
  const others = BUILD_FILES.filter((name) => !files.has(name)).map((name) => join(folder, name));
  for (const path of others.filter(isAsWritten)) rmSync(path);
  startLedger(folder);
  for (const [name, data] of files)
    writeOutput(join(folder, name), data, secret.includes(name) ? OWNER_ONLY : undefined);
  return others
    .filter(existsSync)
    .map((path) => `Warning: ${path} is not of this build. It stays, since xsboot has no record of writing it.`);
}
