// Kept apart from the parser, so that a command outside any project loads none of it.
import { existsSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";

export const CONFIG_NAME = "xsboot.config.json";

/** In this folder or the nearest above it. */
export function findConfig(): string | undefined {
  for (let folder = resolve(); ; folder = dirname(folder)) {
    const path = join(folder, CONFIG_NAME);
    if (existsSync(path)) return relative(".", path);
    if (dirname(folder) === folder) return undefined;
  }
}

export function isBoardFile(name: string): boolean {
  return /\.m?[jt]s$/.test(name);
}
