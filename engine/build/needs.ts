// What a program that is preloaded, and known whole, needs of the engine's names and built-ins.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { PORT_FOLDER } from "./arm-toolchain.js";
import { type InstructionSet, instructions } from "./bytecode.js";
import { GLOBALS } from "./members.js";

/**
 * names: the program's own names lose their text where nothing looks for it, and methods that nothing calls go.
 * built-ins: the same for the engine's. No other program can run on it then.
 */
export type Trim = "names" | "built-ins";

export interface Needs {
  /** Whether code may look a name up by its text, or show it. */
  hasText(name: string, isBuiltIn: boolean): boolean;
  /** Whether code may read a property of this name. */
  hasProperty(name: string, isBuiltIn: boolean): boolean;
  readonly unusedGlobals: readonly string[];
}

export const ALL_NEEDS: Needs = { hasText: () => true, hasProperty: () => true, unusedGlobals: [] };

/** What the engine's own C asks objects for. */
const IMPLICIT = "constructor prototype length name message next return throw toString valueOf join".split(" ");
const IMPLICIT_GLOBALS = /^(Object|Function|Array|ArrayBuffer|TypedArray|String|Number|Boolean|Symbol|\w*Error)$/;
/** These turn a property's name into a string. */
const LISTING = /^(Object\.(keys|entries|getOwnPropertyNames)|JSON\.)/;

/** The natives get their names by text. */
export function nativeNames(): string[] {
  const addons = join(PORT_FOLDER, "addons");
  const files = [join(PORT_FOLDER, "natives.c"), ...readdirSync(addons).map((name) => join(addons, name))];
  return files.flatMap((file) => Array.from(readFileSync(file, "utf8").matchAll(/"(\w+)"/g), ([, name]) => name));
}

export function needsOf(
  program: Uint8Array,
  set: InstructionSet,
  builtInIds: ReadonlyMap<string, number>,
  firstId: number,
  trim: Trim,
): Needs {
  const bytes = Buffer.from(program);
  const code = bytes.subarray(bytes.readUInt32LE(0));
  const names = new Array<string | null>(firstId).fill(null);
  for (const [name, id] of builtInIds) names[id] = name;
  names.push(...bytes.toString("latin1", 8, bytes.readUInt32LE(0)).split("\0"));

  const texts = new Set(nativeNames());
  const named = new Set(IMPLICIT);
  let listsNames = false;
  let previous: string | undefined;
  for (const { at, mnemonic, name } of instructions({ code, names }, set)) {
    if (mnemonic.startsWith("STRING_")) {
      const start = at + 1 + Number(mnemonic.at(-1));
      texts.add(code.toString("latin1", start, code.indexOf(0, start)));
    }
    listsNames ||= mnemonic === "FOR_IN" || LISTING.test(`${previous}.${name}`);
    if (name === undefined) continue;
    if (mnemonic !== "NEW_PROPERTY") named.add(name);
    previous = name;
  }
  const hasProperty = (name: string, isBuiltIn: boolean): boolean =>
    (isBuiltIn && trim === "names") || listsNames || named.has(name) || texts.has(name);
  return {
    hasText: (name, isBuiltIn) => (isBuiltIn && trim === "names") || listsNames || texts.has(name),
    hasProperty,
    unusedGlobals: GLOBALS.filter((name) => !hasProperty(name, true) && !IMPLICIT_GLOBALS.test(name)),
  };
}
