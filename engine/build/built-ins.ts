// What the board's engine has of ECMAScript.

/**
 * Names what a bytecode-only image may rely on: XS 13.3's bytecode and built-in names, engine/port/program.h, the natives,
 * the steps of a sequence, and the built-ins that are kept. An SBL in the field is never updated and refuses any other
 * name. So raise the last number only if an image would not work on an earlier SBL, and keep a way to build for that one.
 */
export const ENGINE_NAME = "xs13.3-arm.1";

/** "sbl" is the engine in SBL, which also runs bytecode-only images. "full" is the one in an SFW that has its own. */
export type Edition = "sbl" | "full";

/** What a full engine has only if its application uses it. */
export type Feature = keyof typeof FEATURES;

export interface Language {
  readonly edition: Edition;
  readonly features: readonly Feature[];
  /** Globals that go too, since the only program does not name them. */
  readonly unused?: readonly string[];
}

export const SBL_LANGUAGE: Language = { edition: "sbl", features: [] };
export const PLAIN_LANGUAGE: Language = { edition: "full", features: [] };

interface Traces {
  readonly globals?: readonly string[];
  /** Of strings and DataViews. */
  readonly methods?: readonly string[];
  /** The engine's own references, by their names without "mx" and "PrototypeStackIndex". */
  readonly prototypes?: readonly string[];
  /** The names of its C functions. */
  readonly functions: RegExp;
  /** The engine's files that serve nothing else. */
  readonly files?: readonly string[];
}

export const FEATURES = {
  promise: {
    globals: ["Promise", "AggregateError"],
    prototypes: [
      ...["Promise", "AggregateError", "AsyncFunction", "AsyncIterator", "AsyncFromSyncIterator", "AsyncGenerator"],
      "AsyncGeneratorFunction",
    ],
    functions: /Async|Promise|Thenable/,
    files: ["xsPromise.c"],
  },
  regexp: {
    globals: ["RegExp"],
    methods: ["match", "matchAll", "search"],
    prototypes: ["RegExp", "RegExpStringIterator"],
    functions: /RegExp|^fx_String_prototype_(match|search)/,
  },
  bigint: {
    globals: ["BigInt", "BigInt64Array", "BigUint64Array"],
    methods: ["getBigInt64", "getBigUint64", "setBigInt64", "setBigUint64"],
    prototypes: ["BigInt"],
    functions: /Big(Int|Uint)/,
    files: ["xsBigInt.c"],
  },
  date: { globals: ["Date"], prototypes: ["Date"], functions: /^fx_Date/, files: ["xsDate.c"] },
  proxy: { globals: ["Proxy"], prototypes: ["Proxy"], functions: /Proxy/ },
  normalize: { methods: ["normalize"], functions: /^fx_String_prototype_normalize/ },
} satisfies Record<string, Traces>;

/** WeakMap and WeakSet stay: the bundler needs them for a class that has both static and private members. */
const NEVER: Traces = {
  globals: [
    ...["Atomics", "Compartment", "FinalizationRegistry", "ModuleSource", "SharedArrayBuffer", "WeakRef"],
    ...["escape", "eval", "trace", "unescape"],
  ],
  prototypes: [
    "Compartment",
    "FinalizationRegistry",
    "Module",
    "ModuleSource",
    "SharedArrayBuffer",
    "Transfer",
    "WeakRef",
  ],
  functions: /Module|^fx_(Async)?(Generator)?Function$/,
  files: ["Atomics", "Code", "Lexical", "Marshall", "Module", "Scope", "Script", "SourceMap", "Syntaxical", "Tree"].map(
    (name) => `xs${name}.c`,
  ),
};

export function tracesOf(feature: Feature): Traces {
  return FEATURES[feature];
}

export const ALL_FEATURES = Object.keys(FEATURES) as Feature[];

const COLLECTIONS: Readonly<Record<string, readonly string[]>> = {
  Map: ["Map", "MapIterator"],
  Set: ["Set", "SetIterator"],
  WeakMap: ["WeakMap"],
  WeakSet: ["WeakSet"],
};

function absent({ features, unused = [] }: Language): Traces[] {
  const prototypes = unused.flatMap((name) => COLLECTIONS[name] ?? []);
  return [
    NEVER,
    { globals: unused, prototypes, functions: /^$/ },
    ...ALL_FEATURES.filter((feature) => !features.includes(feature)).map(tracesOf),
  ];
}

export function absentFiles(language: Language): string[] {
  return absent(language).flatMap(({ files = [] }) => files);
}

export function absentMethods(language: Language): string[] {
  const methods = absent(language).flatMap(({ methods = [] }) => methods);
  return language.edition === "sbl" ? [...methods, "toLocaleString"] : methods;
}

/** By their names in the engine's list of stack indexes. */
export function absentInternals(language: Language): string[] {
  const prototypes = absent(language).flatMap(({ prototypes = [] }) => prototypes);
  return ["mxCompartmentGlobalStackIndex", ...prototypes.map((name) => `mx${name}PrototypeStackIndex`)];
}

/** What SBL has no room for. */
const LARGE_GLOBALS = ["Reflect", "decodeURI", "decodeURIComponent", "encodeURI", "encodeURIComponent"];
const TRIGONOMETRY = ["sin", "cos", "tan"].flatMap((name) => [name, `${name}h`, `a${name}`, `a${name}h`]);
const LARGE_MATH = [...TRIGONOMETRY, "atan2", "cbrt", "exp", "expm1", "hypot", "log", "log10", "log1p", "log2"];

export function absentGlobals(language: Language): readonly string[] {
  return [
    ...absent(language).flatMap(({ globals = [] }) => globals),
    ...(language.edition === "sbl" ? LARGE_GLOBALS : []),
  ];
}

export function absentMath(edition: Edition): readonly string[] {
  return edition === "sbl" ? LARGE_MATH : [];
}

/** The C functions behind XS's own additions to the language, and behind ECMAScript's legacy accessor methods. */
const NON_STANDARD_FUNCTION =
  /^fx_(Math_(idiv|idivmod|imod|imuldiv|irem|mod)|String_prototype_compare|BigInt_(bitLength|fromArrayBuffer)|Date_prototype_[gs]etYear|ArrayBuffer_(fromBigInt|prototype_concat)|Object_prototype___(define|lookup)\w+)$/;

/** Whether a method is taken off its object. */
export function isRemoved(name: string, edition: Edition): boolean {
  return NON_STANDARD_FUNCTION.test(name) || absentMath(edition).some((method) => name === `fx_Math_${method}`);
}

/** With no locales, these would only repeat toString. */
const LOCALE_FUNCTION = /_toLocaleString$/;

/** From engine/port/typed-arrays.c. */
const FASTER_FUNCTIONS = new Map([
  ["fx_TypedArray_prototype_fill", "fastTypedArrayFill"],
  ["fx_TypedArray_prototype_set", "fastTypedArraySet"],
  ["fx_TypedArray_prototype_slice", "fastTypedArraySlice"],
  ["fx_TypedArray_prototype_subarray", "fastTypedArraySubarray"],
]);

/** From engine/port/features.c, in place of 9 KiB of Unicode tables. */
const SMALLER_FUNCTIONS = new Map([
  ["fx_String_prototype_toLowerCase", "asciiToLowerCase"],
  ["fx_String_prototype_toUpperCase", "asciiToUpperCase"],
]);

/** The C function that the board calls in place of one of the engine's. */
export function functionOnBoard(name: string, language: Language): string {
  const isSmall = language.edition === "sbl";
  const isAbsent = absent(language).some(({ functions }) => functions.test(name));
  if (isAbsent || (isSmall && LOCALE_FUNCTION.test(name))) return "absentBuiltIn";
  return FASTER_FUNCTIONS.get(name) ?? ((isSmall && SMALLER_FUNCTIONS.get(name)) || name);
}
