// Which files a manifest's rules stand for, and by which names.
import { existsSync, readdirSync, statSync } from "node:fs";
import { basename, dirname, extname, join } from "node:path";
import type { Rules } from "./read.js";

export interface ListedFile {
  /** Without the file's extension. */
  readonly name: string;
  readonly extension: string;
  readonly path: string;
}

/** In the manifest's order. A file is listed once, by the first rule that matches it. */
export function listFiles(rules: Rules): ListedFile[] {
  const taken = new Set((rules.get("~") ?? []).flatMap(matches).map(({ path }) => path));
  const files: ListedFile[] = [];
  for (const [target, sources] of rules) {
    // What follows a star or a bar asks for a conversion.
    const [, stem, star] = /^([^*|]*)(\*)?/.exec(target) as RegExpExecArray;
    for (const match of sources.flatMap(matches)) {
      if (!taken.has(match.path)) files.push({ ...match, name: star ? stem + match.name : stem });
      taken.add(match.path);
    }
  }
  return files;
}

/** A source names a file, with its extension or without, or ends in a star. */
function matches(source: string): ListedFile[] {
  const folder = dirname(source);
  const wanted = basename(source);
  const star = wanted.lastIndexOf("*");
  return (existsSync(folder) && statSync(folder).isDirectory() ? readdirSync(folder).sort() : []).flatMap((file) => {
    const extension = file.endsWith(".d.ts") ? ".d.ts" : extname(file);
    const name = file.slice(0, file.length - extension.length);
    const isMatch = star < 0 ? name === wanted || file === wanted : name.startsWith(wanted.slice(0, star));
    const path = join(folder, file);
    if (!isMatch || file.startsWith(".") || !statSync(path, { throwIfNoEntry: false })?.isFile()) return [];
    return { name: name.slice(Math.max(star, 0)), extension, path };
  });
}
