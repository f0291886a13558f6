import { existsSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Board } from "../../boards/board.js";
import { makeFolder } from "../../hal/node/files.js";
import { Refusal } from "../../hal/refusal.js";
import { CONFIG_NAME } from "../config/locate.js";
import { parseConfigText, readConfigText, withOption } from "../config/text.js";
import { inFile } from "../config/validate.js";
import { writeOutput } from "../files.js";
import { generateKey, type KeyType } from "../image/keys.js";
import { IGNORED, KEY_PATH, packageEntries, projectFiles } from "./project-files.js";

/** The script of a package.json that `npm init` made. */
const NO_TEST = /no test specified/;

/** Replaces no file, and only adds to package.json and .gitignore. Returns a line for each file. */
export function initProject(folder: string, board: Board, keyType: KeyType): string[] {
  const at = (path: string): string => join(folder, path);
  if (existsSync(at(CONFIG_NAME))) throw new Refusal(`${at(CONFIG_NAME)} exists: change it with xsboot menuconfig`);
  const textOf = (path: string): string | undefined => (existsSync(at(path)) ? readConfigText(at(path)) : undefined);
  const manifest = textOf("package.json");
  const amended = {
    ".gitignore": withIgnored(textOf(".gitignore") ?? ""),
    "package.json": inFile(at("package.json"), () => withEntries(manifest ?? "{}\n", folder)),
  };
  const report: string[] = [];
  const put = (path: string, write: (target: string) => void): void => {
    const isKept = existsSync(at(path)) && !(path in amended);
    report.push(`${isKept ? "kept" : "wrote"} ${at(path)}`);
    makeFolder(dirname(at(path)));
    if (!isKept) write(at(path));
  };
  // .gitignore comes before the key.
  for (const [path, text] of Object.entries({ ...amended, ...projectFiles(board, keyType) })) {
    put(path, (target) => writeOutput(target, text));
  }
  put(KEY_PATH, (target) => writeDevelopmentKey(target, keyType));
  return report;
}

export function writeDevelopmentKey(path: string, type: KeyType): void {
  writeFileSync(path, generateKey(type).export({ format: "pem", type: "pkcs8" }), { flag: "wx", mode: 0o600 });
}

function withIgnored(text: string): string {
  const present = text.split(/\r?\n/);
  const missing = IGNORED.filter((line) => !present.includes(line));
  return text.replace(/[^\n]$/, "$&\n") + missing.map((line) => `${line}\n`).join("");
}

function withEntries(original: string, folder: string): string {
  const present = parseConfigText(original) as Record<string, Record<string, unknown> | undefined> | null;
  if (!present || typeof present !== "object" || Array.isArray(present)) throw new Refusal("expected an object");
  let text = original;
  for (const [path, value] of packageEntries(folder)) {
    const [section, name] = path;
    // An existing program keeps its kind of module.
    if (section === "type" && "main" in present) continue;
    const old = name === undefined ? present[section] : (present[section]?.[name] ?? present.dependencies?.[name]);
    if (old === undefined || NO_TEST.test(String(old))) text = withOption(text, path, value);
  }
  return text;
}
