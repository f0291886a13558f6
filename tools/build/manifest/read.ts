// A Moddable manifest with its includes, merged as mcconfig merges them for -p xsboot. Its manifest_flat.json is one too.
import { dirname, resolve } from "node:path";
import { z } from "zod";
import { readInput } from "../../../hal/node/files.js";
import { messageOf, Refusal } from "../../../hal/refusal.js";
import { inFile, validate } from "../../config/validate.js";
import { decodeText } from "../../image/text.js";

const MAX_FILE_SIZE = 0x100000;
const MAX_MANIFESTS = 256;

/** Paths by the name, or the pattern of names, that they get. Under "~" are those to leave out. */
export type Rules = Map<string, string[]>;

export interface Manifest {
  readonly modules: Rules;
  readonly data: Rules;
  readonly resources: Rules;
  readonly preload: string[];
  readonly config: Record<string, unknown>;
  main: string;
}

const list = <Item extends z.ZodType>(item: Item) => z.preprocess((value) => [value ?? []].flat(), z.array(item));
const source = z.union([z.string(), z.object({ source: z.string() }).transform(({ source }) => source)]);
const rules = z.record(z.string(), list(source)).default({});
const section = z.object({
  build: z.record(z.string(), z.unknown()).default({}),
  include: list(z.string("expected a path; only mcconfig can fetch from git")),
  modules: rules,
  data: rules,
  resources: rules,
  preload: list(z.string()),
  config: z.record(z.string(), z.unknown()).default({}),
  creation: z.object({ main: z.string().optional() }).default({}),
  ffi: z.undefined("this firmware compiles no C of an application's").optional(),
  error: z.string().optional(),
});
const manifestSchema = section.extend({ platforms: z.record(z.string(), z.unknown()).default({}) });

export function readManifest(path: string): Manifest {
  const merged: Manifest = {
    modules: new Map(),
    data: new Map(),
    resources: new Map(),
    preload: [],
    config: {},
    main: "main",
  };
  const variables = new Map<string, string | undefined>([["PLATFORM", "xsboot"]]);
  const seen = new Set<string>();

  /** Undefined if it needs a variable that is not set, as the SDK's own files do where there is no SDK. */
  function expand(text: string): string | undefined {
    let isWhole = true;
    const expanded = text.replace(/\$\(([^)]+)\)/g, (_match, name) => {
      const value = variables.has(name) ? variables.get(name) : process.env[name];
      isWhole &&= value !== undefined;
      return value ?? "";
    });
    return isWhole ? expanded : undefined;
  }

  function add(file: string): void {
    if (seen.has(file)) return;
    if (seen.add(file).size > MAX_MANIFESTS) throw new Refusal(`${path}: it includes over ${MAX_MANIFESTS} manifests`);
    const sections = parse(file);
    const pathsOf = (texts: string[]): string[] =>
      texts.flatMap((text) => expand(text) ?? []).map((text) => resolve(dirname(file), text));
    for (const [key, value] of sections.flatMap(({ build }) => Object.entries(build))) {
      const name = key.replace(/ \?=$/, "");
      const text = (name !== key && process.env[name]) || expand(String(value));
      variables.set(name, text?.startsWith("./") ? resolve(dirname(file), text) : text);
    }
    for (const included of pathsOf(sections.flatMap(({ include }) => include))) add(included);
    for (const part of sections) {
      if (part.error) throw new Refusal(`${file}: ${part.error}`);
      for (const kind of ["modules", "data", "resources"] as const) {
        for (const [name, paths] of Object.entries(part[kind]))
          merged[kind].set(name, [...(merged[kind].get(name) ?? []), ...pathsOf(paths)]);
      }
      merged.preload.push(...part.preload);
      merged.main = part.creation.main ?? merged.main;
      mergeInto(merged.config, part.config);
    }
  }

  add(resolve(path));
  return merged;
}

/** The manifest's top level, and then its part for this platform. */
function parse(file: string): z.output<typeof section>[] {
  const text = decodeText(readInput(file, "manifest", MAX_FILE_SIZE));
  return inFile(file, () => {
    let json: unknown;
    try {
      json = JSON.parse(text);
    } catch (error) {
      throw new Refusal(`not JSON: ${messageOf(error)}`);
    }
    const top = validate(manifestSchema, json);
    return [top, validate(section, top.platforms["xsboot/*"] ?? top.platforms.xsboot ?? top.platforms["..."] ?? {})];
  });
}

function mergeInto(target: Record<string, unknown>, changes: Record<string, unknown>): void {
  const isObject = (value: unknown): value is Record<string, unknown> => typeof value === "object" && value !== null;
  for (const [name, value] of Object.entries(changes)) {
    if (name === "__proto__") continue;
    const old = Object.hasOwn(target, name) ? target[name] : undefined;
    if (isObject(old) && isObject(value)) mergeInto(old, value);
    else target[name] = value;
  }
}
