// What the board's engine has of ECMAScript.

/**
 * Names what a bytecode-only image may rely on: XS 13.3's bytecode and built-in names, hal/xs/program.h, the natives,
 * the steps of a sequence, and the built-ins that are kept. An SBL in the field is never updated and refuses any other
 * name. So raise the last number only if an image would not work on an earlier SBL, and keep a way to build for that one.
 */
export const ENGINE_NAME = "xs13.3-arm.1";

export const ABSENT_GLOBALS = [
  ...["AggregateError", "Atomics", "BigInt", "BigInt64Array", "BigUint64Array", "Compartment", "Date"],
  ...["FinalizationRegistry", "ModuleSource", "Promise", "Proxy", "RegExp", "SharedArrayBuffer"],
  ...["WeakMap", "WeakRef", "WeakSet", "escape", "eval", "trace", "unescape"],
];

/** The C functions behind what is left of those, and behind methods that need them, a parser or Unicode tables. */
const ABSENT_FUNCTION =
  /Async|Big(Int|Uint)|Module|Promise|Proxy|RegExp|Thenable|^fx_(Generator)?Function$|^fx_String_prototype_(match|search|normalize)/;

/** "sbl" is the engine in SBL, which also runs bytecode-only images. "full" is the one in an SFW that has its own. */
export type Edition = "sbl" | "full";

const TRIGONOMETRY = ["sin", "cos", "tan"].flatMap((name) => [name, `${name}h`, `a${name}`, `a${name}h`]);
/** 20 KiB for which SBL has no room. */
const LARGE_MATH = [...TRIGONOMETRY, "atan2", "cbrt", "exp", "expm1", "hypot", "log", "log10", "log1p", "log2"];

export function absentMath(edition: Edition): readonly string[] {
  return edition === "sbl" ? LARGE_MATH : [];
}

/** From hal/xs/typed-arrays.c. */
const FASTER_FUNCTIONS = new Map([
  ["fx_TypedArray_prototype_fill", "fastTypedArrayFill"],
  ["fx_TypedArray_prototype_set", "fastTypedArraySet"],
  ["fx_TypedArray_prototype_slice", "fastTypedArraySlice"],
  ["fx_TypedArray_prototype_subarray", "fastTypedArraySubarray"],
]);

/** The C function that the board calls in place of one of the engine's. */
export function functionOnBoard(name: string, edition: Edition): string {
  const isAbsent = ABSENT_FUNCTION.test(name) || absentMath(edition).some((method) => name === `fx_Math_${method}`);
  return isAbsent ? "absentBuiltIn" : (FASTER_FUNCTIONS.get(name) ?? name);
}

/** The syntax that each of these instructions comes from. */
export const ABSENT_SYNTAX: Readonly<Record<string, string>> = {
  ASYNC_FUNCTION: "async functions",
  ASYNC_GENERATOR_FUNCTION: "async generators",
  BIGINT_1: "BigInt",
  BIGINT_2: "BigInt",
  EVAL: "eval",
  EVAL_TAIL: "eval",
  IMPORT: "import()",
  REGEXP: "regular expressions",
};
