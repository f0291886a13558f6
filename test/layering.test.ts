// Imports point one way, and never in a circle. The type checker keeps Node and the DOM out of device code.
import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, it } from "vitest";
import { packagePath } from "../hal/node/files.js";

/** A folder imports those after it. */
const ORDER = [
  "bench",
  "test",
  "examples",
  "bin",
  "tools",
  "emulator",
  "mcconfig",
  "engine",
  "boards",
  "sbl",
  "sfw",
  "common",
  "hal",
];
const WITHOUT_CODE = ["docs", "node_modules", "types", "out", "keys"];
const LOGIC = /^(sbl|sfw|common)\/|^hal\/[^/]+$/;
const HAL_IMPLEMENTATION = /^hal\/([^/]+)\//;
/** What each implementation of the HAL may use of the others. */
const BUILDS_ON = { node: ["mock"], moddable: [] };
/** The places that run on a computer or on the SDK's hosts, and so may import packages. */
const MAY_USE_PACKAGES = /^(bench|test|examples|bin|tools|emulator|mcconfig|engine\/build|hal\/(node|moddable))\//;

const topOf = (path) => path.split("/")[0];

/** Paths in the package, and the names of other packages. */
function importsOf(file, text) {
  const pattern = /\.[cSh]$/.test(file)
    ? /^#include "(\.[^"]+)"/gm
    : /(?:^(?:import|export|\})[^"\n]*\bfrom|^import|\bimport\()\s*"([^"]+)"/gm;
  return Array.from(text.matchAll(pattern), ([, name]) =>
    name[0] === "." ? posix.join(posix.dirname(file), name) : `:${name}`,
  );
}

function isAllowed(file, target) {
  if (target.startsWith(":xsboot:")) return /(^engine\/main|[-/]entry)\.ts$/.test(file);
  if (target[0] === ":")
    return MAY_USE_PACKAGES.test(file) || (file.startsWith("hal/mock/") && /^:(@noble\/|pako$)/.test(target));
  if (ORDER.indexOf(topOf(target)) < ORDER.indexOf(topOf(file))) return false;
  const [own, used] = [file, target].map((path) => HAL_IMPLEMENTATION.exec(path)?.[1]);
  if (LOGIC.test(file)) return !used && !(topOf(file) === "sbl" && topOf(target) === "sfw");
  if (own) return !used || used === own || (BUILDS_ON[own] ?? []).includes(used);
  // The models are a check only while they take no fact from the drivers or the chip files.
  if (file.startsWith("emulator/models/")) return used !== "nxp";
  return true;
}

/** `graph` gives what each node needs. */
function findCircle(graph) {
  const done = new Set();
  function visit(node, path) {
    if (path.includes(node)) return [...path.slice(path.indexOf(node)), node];
    if (done.has(node)) return undefined;
    for (const next of graph.get(node) ?? []) {
      const circle = visit(next, [...path, node]);
      if (circle) return circle;
    }
    done.add(node);
    return undefined;
  }
  return [...graph.keys()].map((node) => visit(node, [])).find(Boolean);
}

const sources = new Map(
  ORDER.filter((folder) => readdirSync(packagePath("")).includes(folder))
    .flatMap((folder) =>
      readdirSync(packagePath(folder), { recursive: true }).map((name) => `${folder}/${name.replaceAll("\\", "/")}`),
    )
    .filter((file) => /\.([jt]s|[cSh])$/.test(file) && !file.includes("node_modules"))
    .map((file) => [file, readFileSync(packagePath(file), "utf8")]),
);

it("knows every folder", () => {
  const folders = readdirSync(packagePath(""), { withFileTypes: true }).filter((entry) => entry.isDirectory());
  const known = [...ORDER, ...WITHOUT_CODE];
  expect(folders.map(({ name }) => name).filter((name) => name[0] !== "." && !known.includes(name))).toEqual([]);
  expect(sources.size).toBeGreaterThan(500);
});

it("has imports that point one way", () => {
  const checked = [...sources].filter(([file]) => !/^boards\/[^/]+\/host\/|\.d\.ts$/.test(file));
  const breaches = checked.flatMap(([file, text]) =>
    importsOf(file, text).flatMap((target) => (isAllowed(file, target) ? [] : `${file} imports ${target}`)),
  );
  expect(breaches).toEqual([]);
});

it("includes only C files that are there", () => {
  const included = [...sources].flatMap(([file, text]) => (/\.[cSh]$/.test(file) ? importsOf(file, text) : []));
  expect(included.filter((path) => !sources.has(path))).toEqual([]);
});

it("has no circle of modules", () => {
  const asSource = (path) => (sources.has(path) ? path : path.replace(/\.js$/, ".ts"));
  expect(
    findCircle(new Map(Array.from(sources, ([file, text]) => [file, importsOf(file, text).map(asSource)]))),
  ).toBeUndefined();
});

it("has no circle of calls between the engine's C files", () => {
  const files = [...sources]
    .filter(([file]) => /^engine\/(port|kernels)\/.*\.c$/.test(file))
    .map(([file, text]) => [file, text.replace(/\/\/.*/g, "")]);
  // Those named fx are the engine's, which any file may call, although the port supplies some.
  const definitions = files.flatMap(([file, text]) =>
    Array.from(text.matchAll(/^(?!.*\bstatic\b)\w.*?\b(?!fx)(\w+)\([^;{}()]*\) \{/gm), ([, name]) => ({ name, file })),
  );
  const calledBy = (file, text) =>
    definitions.filter((known) => known.file !== file && new RegExp(`\\b${known.name}\\(`).test(text));
  expect(definitions.length).toBeGreaterThan(40);
  expect(
    findCircle(new Map(files.map(([file, text]) => [file, calledBy(file, text).map((known) => known.file)]))),
  ).toBeUndefined();
});

it.each([
  ["sbl/boot.ts", "../sfw/updater.js"],
  ["sfw/updater.ts", "../sbl/boot.js"],
  ["sfw/disk/file.ts", "../../hal/mock/flash.js"],
  ["common/image.ts", "../boards/index.js"],
  ["hal/nxp/fcb.ts", "node:fs"],
  ["hal/nxp/fcb.ts", "../../common/image.js"],
  ["hal/nxp/fcb.ts", "../mock/flash.js"],
  ["emulator/soc.ts", "../tools/files.js"],
  ["emulator/models/prince.ts", "../../hal/nxp/chips/lpc55s69.js"],
])("%s may not import %s", (file, specifier) => {
  const [target] = importsOf(file, `import type { A } from "${specifier}";`);
  expect(isAllowed(file, target)).toBe(false);
});

it("finds a circle", () => {
  expect(findCircle(new Map(Object.entries({ a: ["b"], b: ["c"], c: ["d", "b"] })))).toEqual(["b", "c", "b"]);
});
