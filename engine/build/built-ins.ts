// What the board's engine has of ECMAScript.

/**
 * Names what a bytecode-only image may rely on: XS 13.3's bytecode and built-in names, engine/port/program.h, the natives,
 * the steps of a sequence, and the built-ins that are kept. An SBL in the field is never updated and refuses any other
 * name. So raise the last number only if an image would not work on an earlier SBL, and keep a way to build for that one.
 */
export const ENGINE_NAME = "xs13.3-arm.1";

/** "sbl" is the engine in SBL, which also runs bytecode-only images. "full" is the one in an SFW that has its own. */
export type Edition = "sbl" | "full";

/** WeakMap and WeakSet stay: the bundler needs them for a class that has both static and private members. */
const ABSENT_GLOBALS = [
  ...["AggregateError", "Atomics", "BigInt", "BigInt64Array", "BigUint64Array", "Compartment", "Date"],
  ...["FinalizationRegistry", "ModuleSource", "Promise", "Proxy", "RegExp", "SharedArrayBuffer"],
  ...["WeakRef", "escape", "eval", "trace", "unescape"],
];

/** What SBL has no room for. */
const LARGE_GLOBALS = ["Reflect", "decodeURI", "decodeURIComponent", "encodeURI", "encodeURIComponent"];
const TRIGONOMETRY = ["sin", "cos", "tan"].flatMap((name) => [name, `${name}h`, `a${name}`, `a${name}h`]);
const LARGE_MATH = [...TRIGONOMETRY, "atan2", "cbrt", "exp", "expm1", "hypot", "log", "log10", "log1p", "log2"];

export function absentGlobals(edition: Edition): readonly string[] {
  return edition === "sbl" ? [...ABSENT_GLOBALS, ...LARGE_GLOBALS] : ABSENT_GLOBALS;
}

export function absentMath(edition: Edition): readonly string[] {
  return edition === "sbl" ? LARGE_MATH : [];
}

/** The C functions behind XS's own additions to the language, and behind ECMAScript's legacy accessor methods. */
const NON_STANDARD_FUNCTION =
  /^fx_(Math_(idiv|idivmod|imod|imuldiv|irem|mod)|String_prototype_compare|ArrayBuffer_(fromBigInt|prototype_concat)|Object_prototype___(define|lookup)\w+)$/;

/** Whether a method is taken off its object. */
export function isRemoved(name: string, edition: Edition): boolean {
  return NON_STANDARD_FUNCTION.test(name) || absentMath(edition).some((method) => name === `fx_Math_${method}`);
}

/** The C functions behind what is left of the absent globals, and behind methods that need them, a parser or tables. */
const ABSENT_FUNCTION =
  /Async|Big(Int|Uint)|Module|Promise|Proxy|RegExp|Thenable|^fx_(Generator)?Function$|^fx_String_prototype_(match|search|normalize)/;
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
export function functionOnBoard(name: string, edition: Edition): string {
  const isSmall = edition === "sbl";
  if (ABSENT_FUNCTION.test(name) || (isSmall && LOCALE_FUNCTION.test(name))) return "absentBuiltIn";
  return FASTER_FUNCTIONS.get(name) ?? ((isSmall && SMALLER_FUNCTIONS.get(name)) || name);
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
