// Build products kept between runs. An entry is named by a hash of all that went into it, so it is never stale.
import { createHash, randomUUID } from "node:crypto";
import {
  existsSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { deserialize, serialize } from "node:v8";
import { causeOf } from "../../hal/node/cause.js";
import { makeFolder, packagePath } from "../../hal/node/files.js";
import { Refusal } from "../../hal/refusal.js";

/** Every edit of an application adds results, so those that were used longest ago make room. */
const MAX_RESULT_BYTES = 512 * 1024 * 1024;
/** A claim that has not been renewed for this long is that of a build that was killed. */
const CLAIM_LIFE_MS = 20_000;
const CLAIM_POLL_MS = 200;

type Inputs = readonly (string | Uint8Array)[];

export function cacheFolder(): string {
  const { XSBOOT_CACHE, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (XSBOOT_CACHE) return resolve(XSBOOT_CACHE);
  if (process.platform === "win32" && LOCALAPPDATA) return join(LOCALAPPDATA, "xsboot", "cache");
  if (process.platform === "darwin") return join(homedir(), "Library", "Caches", "xsboot");
  return join(XDG_CACHE_HOME || join(homedir(), ".cache"), "xsboot");
}

export function fingerprint(inputs: Inputs): string {
  const hash = createHash("sha256");
  for (const input of inputs) hash.update(`${input.length}:`).update(input);
  return hash.digest("hex").slice(0, 24);
}

/** The contents of files of the package, for a result that depends on their code. */
export function sourcesOf(...paths: string[]): Buffer[] {
  return paths.map((path) => readFileSync(packagePath(path)));
}

/**
 * The path of the file or folder `name` in the cache, which `make` creates if it is not there.
 * It is made under another name and then renamed, so builds that run at once never see half of one.
 */
export async function cached(name: string, make: (path: string) => Promise<void> | void): Promise<string> {
  const path = join(cacheFolder(), name);
  if (existsSync(path)) return path;
  const temporary = temporaryFor(path);
  const release = await claim(path);
  try {
    if (!existsSync(path)) await make(temporary);
    if (!existsSync(path)) renameSync(temporary, path);
  } catch (error) {
    // Another build may have got there first.
    if (!existsSync(path)) throw error;
  } finally {
    rmSync(temporary, { recursive: true, force: true });
    release();
  }
  return path;
}

/** A value that is computed once for its inputs. It may hold byte arrays, maps and sets. */
export function remembered<Value>(inputs: Inputs, compute: () => Value): Value {
  const path = resultPath(inputs);
  return recall(path) ?? store(path, compute());
}

/** The same for long work, which builds that run at once leave to one of them. */
export async function rememberedOnce<Value>(inputs: Inputs, compute: () => Promise<Value> | Value): Promise<Value> {
  const path = resultPath(inputs);
  const known = recall<Value>(path);
  if (known) return known;
  const release = await claim(path);
  try {
    return recall(path) ?? store(path, await compute());
  } finally {
    release();
  }
}

function resultPath(inputs: Inputs): string {
  return join(cacheFolder(), "results", fingerprint(inputs));
}

/** A result that is damaged, or that a later Node wrote, counts as missing. */
function recall<Value>(path: string): Value | undefined {
  try {
    const value = deserialize(readFileSync(path));
    touch(path);
    return value;
  } catch {
    return undefined;
  }
}

function store<Value>(path: string, value: Value): Value {
  const temporary = temporaryFor(path);
  writing(() => {
    writeFileSync(temporary, serialize(value));
    renameSync(temporary, path);
  });
  const entries = readdirSync(dirname(path)).flatMap((name) => {
    const entry = join(dirname(path), name);
    const status = statSync(entry, { throwIfNoEntry: false });
    return status ? { entry, size: status.size, used: status.mtimeMs } : [];
  });
  let total = 0;
  for (const { entry, size } of entries.sort((a, b) => b.used - a.used)) {
    total += size;
    if (total > MAX_RESULT_BYTES) rmSync(entry, { force: true });
  }
  return value;
}

function temporaryFor(path: string): string {
  writing(() => makeFolder(dirname(path)));
  return join(dirname(path), `.${randomUUID()}.part`);
}

function writing(action: () => void): void {
  try {
    action();
  } catch (error) {
    const remedy = "set XSBOOT_CACHE to a folder that you can write to";
    throw new Refusal(`cannot write to the cache ${cacheFolder()}: ${causeOf(error)}; ${remedy}`);
  }
}

/** Waits while another build makes `path`. This only saves work: two that make it all the same do no harm. */
async function claim(path: string): Promise<() => void> {
  const marker = `${path}.claim`;
  const age = (): number => Date.now() - (statSync(marker, { throwIfNoEntry: false })?.mtimeMs ?? 0);
  writing(() => makeFolder(dirname(path)));
  while (Math.abs(age()) < CLAIM_LIFE_MS) await sleep(CLAIM_POLL_MS);
  writing(() => writeFileSync(marker, ""));
  const renewal = setInterval(() => touch(marker), CLAIM_LIFE_MS / 4).unref();
  return () => {
    clearInterval(renewal);
    rmSync(marker, { force: true });
  };
}

function touch(path: string): void {
  try {
    utimesSync(path, new Date(), new Date());
  } catch {
    // It is gone, or the cache is read-only.
  }
}
