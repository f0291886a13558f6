// Imports point one way. The type checker keeps Node and the DOM out of device code; this keeps the folders apart.
import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import { expect, it } from "vitest";
import { packagePath } from "../hal/node/files.js";

const DEVICE_LOGIC = ["common", "hal"];
/** What each layer may import, beside itself. "hal" is the interfaces alone. */
const ALLOWED = {
  hal: [],
  common: ["hal"],
  sbl: DEVICE_LOGIC,
  sfw: DEVICE_LOGIC,
  "hal/mock": [...DEVICE_LOGIC, "@noble"],
  "hal/node": [...DEVICE_LOGIC, "hal/mock", "package"],
  "hal/nxp": DEVICE_LOGIC,
  "hal/moddable": [...DEVICE_LOGIC, "hal/nxp", "engine/port", "package"],
  "engine/port": [...DEVICE_LOGIC, "hal/nxp"],
  boards: [...DEVICE_LOGIC, "hal/nxp"],
};

function layerOf(path) {
  const [top, second, third] = path.split("/");
  return top === "hal" && third ? `hal/${second}` : top;
}

function importedLayer(file, specifier) {
  if (specifier.startsWith(".")) return layerOf(posix.join(posix.dirname(file), specifier));
  return specifier.startsWith("@noble/") ? "@noble" : "package";
}

function breaches(file, text) {
  const layer = layerOf(file);
  const specifiers = [...text.matchAll(/(?:\bfrom|^import|\bimport\()\s*"([^"]+)"/gm)].map(([, name]) => name);
  return specifiers
    .filter((specifier) => ![layer, ...ALLOWED[layer]].includes(importedLayer(file, specifier)))
    .map((specifier) => `${file} imports ${specifier}`);
}

it("imports point one way", () => {
  const files = ["boards", "common", "hal", "sbl", "sfw"].flatMap((folder) =>
    readdirSync(packagePath(folder), { recursive: true })
      .filter((name) => name.endsWith(".ts"))
      .map((name) => `${folder}/${name.replaceAll("\\", "/")}`),
  );
  expect(files.length).toBeGreaterThan(100);
  expect(files.flatMap((file) => breaches(file, readFileSync(packagePath(file), "utf8")))).toEqual([]);
});

it.each([
  ["sbl/boot.ts", "../sfw/updater.js"],
  ["sfw/disk/file.ts", "../../hal/mock/flash.js"],
  ["common/image.ts", "../boards/index.js"],
  ["hal/nxp/fcb.ts", "node:fs"],
])("%s may not import %s", (file, specifier) => {
  expect(breaches(file, `import type { A } from "${specifier}";`)).toHaveLength(1);
});
