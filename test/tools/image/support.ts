import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { afterEach, beforeEach, expect, vi } from "vitest";
import { seededRandom } from "../../../hal/mock/random.js";
import { Refusal } from "../../../hal/refusal.js";
import { main } from "../../../tools/cli/main.js";
import { generateKey, KEY_TYPES } from "../../../tools/image/keys.js";
import { scratchFolder } from "../../support/cli.js";

export const SEEDED = { seed: 1, numRuns: 200 };

export const makeKeys = () => Object.fromEntries(KEY_TYPES.map((type) => [type, generateKey(type)]));

export const pemOf = (key) => key.export({ format: "pem", type: key.type === "private" ? "pkcs8" : "spki" });

export function noise(length, seed = 1) {
  const random = seededRandom(seed);
  return Uint8Array.from({ length }, () => random() * 256);
}

export const read = (path) => new Uint8Array(readFileSync(path));

/** The result, or undefined for a Refusal. Any other error fails the test. */
export function unlessRefused(work) {
  try {
    return work();
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

/** One of `files`, with a byte changed or its end cut off. */
export function damagedFile(files) {
  return fc.tuple(fc.constantFrom(...files), fc.nat(), fc.nat(255), fc.boolean()).map(([file, place, byte, cut]) => {
    const bytes = Buffer.from(file);
    const at = place % bytes.length;
    return cut ? bytes.subarray(0, at) : bytes.fill(byte, at, at + 1);
  });
}

/** Runs each test in a new current folder, which holds `files`. */
export function inNewFolder(files = {}) {
  const parent = scratchFolder();
  const original = process.cwd();
  beforeEach(() => {
    process.chdir(mkdtempSync(join(parent, "case-")));
    for (const [name, data] of Object.entries(files)) writeFileSync(name, data);
  });
  afterEach(() => {
    process.chdir(original);
    vi.unstubAllEnvs();
  });
}

/** Runs a command line in this process, which is far quicker than starting another. */
export async function run(line, ...more) {
  const output = { stdout: "", stderr: "" };
  const spies = Object.keys(output).map((name) =>
    vi.spyOn(process[name], "write").mockImplementation((text) => {
      output[name] += Buffer.from(text).toString();
      return true;
    }),
  );
  try {
    const status = await main([...line.split(" ").filter(Boolean), ...more]);
    return { status, ...output };
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
}

export async function succeed(line, ...more) {
  const result = await run(line, ...more);
  expect(result.status, result.stderr).toBe(0);
  return result;
}

export async function fail(line, status, message) {
  const result = await run(line);
  expect(result.stderr).toMatch(message);
  expect(result.stderr).toMatch(/^xsboot: .*\n$/);
  expect(result.status).toBe(status);
}
