// A manifest's data and resources, as the module "Resource".
import { packagePath, readInput } from "../../../hal/node/files.js";
import { Refusal } from "../../../hal/refusal.js";
import { DIGIT_ZERO, LINE_BYTES } from "../../../sfw/resource.js";
import { specifier } from "../bundle.js";
import { listFiles } from "./files.js";
import type { Manifest } from "./read.js";

/** No slot is larger. */
const MAX_RESOURCE_SIZE = 0x100000;
/** mcconfig turns these into the formats of its display and audio libraries. */
const CONVERTED = [".act", ".fnt", ".gif", ".jpeg", ".jpg", ".otf", ".png", ".ttf", ".wav"];
/** Among `resources`, mcconfig takes these for modules. */
const SOURCES = [".c", ".cc", ".cpp", ".h", ".java", ".js", ".json", ".m"];

export function resourceModule(manifest: Manifest): string {
  const data = listFiles(manifest.data);
  const resources = listFiles(manifest.resources).filter(
    ({ path, extension }) => !SOURCES.includes(extension) && !data.some((file) => file.path === path),
  );
  const converted = resources.find(({ extension }) => CONVERTED.includes(extension));
  if (converted) {
    const reason =
      "it would be converted for Piu or audio, which this firmware lacks; list it under data to have its bytes";
    throw new Refusal(`cannot take the resource ${converted.path}: ${reason}`);
  }
  const files = [...data, ...resources].map(({ name, extension, path }) => {
    const bytes = readInput(path, "resource", MAX_RESOURCE_SIZE);
    return `[${JSON.stringify(name + extension)}, ${bytes.length}, () => ${JSON.stringify(linesOf(bytes))}]`;
  });
  return `import { resourceClass } from ${specifier(packagePath("sfw/resource.ts"))};
    export default resourceClass([${files}]);`;
}

function linesOf(bytes: Buffer): string[] {
  const lines: string[] = [];
  for (let start = 0; start < bytes.length; start += LINE_BYTES) {
    const digits: number[] = [];
    for (let at = start; at < Math.min(start + LINE_BYTES, bytes.length); at += 3) {
      const group = (bytes[at] << 16) | (bytes[at + 1] << 8) | bytes[at + 2];
      digits.push(...[18, 12, 6, 0].map((shift) => DIGIT_ZERO + ((group >> shift) & 63)));
    }
    lines.push(String.fromCharCode(...digits));
  }
  return lines;
}
