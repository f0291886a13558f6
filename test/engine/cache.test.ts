import { mkdirSync, readdirSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { afterEach, beforeEach, expect, it, vi } from "vitest";
import { cached, cacheFolder, remembered, rememberedOnce } from "../../engine/build/cache.js";
import { scratchFolder } from "../support/cli.js";

const folder = scratchFolder();
beforeEach(({ task }) => void vi.stubEnv("XSBOOT_CACHE", join(folder, task.id)));
afterEach(() => vi.unstubAllEnvs());

it("computes a value once for its inputs", () => {
  const compute = vi.fn(() => new Map([["code", Uint8Array.of(1, 2)]]));
  const values = [["a", "b"], ["a", "b"], ["ab"]].map((inputs) => remembered(inputs, compute));
  expect(values[1]).toEqual(values[0]);
  expect(compute).toHaveBeenCalledTimes(2);
});

it("computes a damaged value again", () => {
  remembered(["a"], () => "first");
  const results = join(cacheFolder(), "results");
  writeFileSync(join(results, readdirSync(results)[0]), "");
  expect(remembered(["a"], () => "second")).toBe("second");
});

it("leaves long work to the first build that asks", async () => {
  const compute = vi.fn(() => sleep(50, "done"));
  expect(await Promise.all([1, 2].map(() => rememberedOnce(["a"], compute)))).toEqual(["done", "done"]);
  expect(compute).toHaveBeenCalledTimes(1);
});

it("does not wait for a build that was killed", async () => {
  mkdirSync(cacheFolder());
  const claim = join(cacheFolder(), "entry.claim");
  writeFileSync(claim, "");
  utimesSync(claim, 1, 1);
  expect(readFileSync(await cached("entry", (path) => writeFileSync(path, "made")), "utf8")).toBe("made");
});

it("keeps nothing of an entry that fails", async () => {
  const make = (path) => {
    writeFileSync(path, "half");
    throw new Error("the compiler died");
  };
  await expect(cached("entry", make)).rejects.toThrow("the compiler died");
  expect(readdirSync(cacheFolder())).toEqual([]);
});

it("says what to do when it cannot be written", async () => {
  writeFileSync(cacheFolder(), "a file");
  await expect(cached("objects/entry", () => {})).rejects.toThrow(/set XSBOOT_CACHE/);
  await expect(rememberedOnce(["a"], () => 1)).rejects.toThrow(/set XSBOOT_CACHE/);
});
