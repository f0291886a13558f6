// The names of the built-ins in an engine with every feature. A test compares them with the engine's own.

const words = (text: string): string[] => text.split(/\s+/).filter(Boolean);
const withUtc = (fields: string): string[] => words(fields).flatMap((field) => [field, `UTC${field}`]);
const TIME_FIELDS = withUtc("FullYear Month Date Hours Minutes Seconds Milliseconds");
const ELEMENTS = words("Int8 Uint8 Int16 Uint16 Int32 Uint32 Float32 Float64 BigInt64 BigUint64");
const TYPED_ARRAYS = [...ELEMENTS, "Uint8Clamped"].map((element) => `${element}Array`);
const ERRORS = words("Aggregate Eval Range Reference Syntax Type URI").map((kind) => `${kind}Error`);
const LIST = `at copyWithin entries every fill filter find findIndex findLast findLastIndex forEach includes indexOf join
  keys lastIndexOf map reduce reduceRight reverse slice some sort toLocaleString toString values`;

export const GLOBALS: readonly string[] = [
  ...TYPED_ARRAYS,
  ...ERRORS,
  ...words(`Array ArrayBuffer BigInt Boolean DataView Date Error Function JSON Map Math Number Object Promise Proxy Reflect
    RegExp Set String Symbol TypedArray WeakMap WeakSet decodeURI decodeURIComponent encodeURI encodeURIComponent isFinite
    isNaN parseFloat parseInt Infinity NaN undefined global globalThis`),
];

/** Without these, which most have. */
export const COMMON_MEMBERS = words("constructor length name prototype");

const MEMBERS = new Map<string, string>([
  ...ERRORS.map((name): [string, string] => [`${name}.prototype`, "message"]),
  ...TYPED_ARRAYS.flatMap((name) => [name, `${name}.prototype`]).map((owner): [string, string] => [
    owner,
    "BYTES_PER_ELEMENT",
  ]),
  ...Object.entries({
    Array: "from isArray of",
    "Array.prototype": `${LIST} concat flat flatMap pop push shift splice unshift`,
    ArrayBuffer: "fromString isView",
    "ArrayBuffer.prototype": "byteLength maxByteLength resizable resize slice transfer",
    BigInt: "asIntN asUintN",
    "BigInt.prototype": "toLocaleString toString valueOf",
    "Boolean.prototype": "toString valueOf",
    "DataView.prototype": `buffer byteLength byteOffset ${ELEMENTS.map((type) => `get${type} set${type}`).join(" ")}`,
    Date: "now parse UTC",
    "Date.prototype": `${TIME_FIELDS.map((field) => `get${field} set${field}`).join(" ")} getDay getUTCDay getTime setTime
      getTimezoneOffset toDateString toGMTString toISOString toJSON toLocaleDateString toLocaleString toLocaleTimeString
      toString toTimeString toUTCString valueOf`,
    "Error.prototype": "message stack toString",
    "Function.prototype": "apply arguments bind call caller toString",
    JSON: "parse stringify",
    "Map.prototype": "clear delete entries forEach get has keys set size values",
    Math: `abs acos acosh asin asinh atan atan2 atanh cbrt ceil clz32 cos cosh exp expm1 floor fround hypot imul log log10
      log1p log2 max min pow random round sign sin sinh sqrt tan tanh trunc E LN10 LN2 LOG10E LOG2E PI SQRT1_2 SQRT2`,
    Number: `isFinite isInteger isNaN isSafeInteger parseFloat parseInt EPSILON MAX_SAFE_INTEGER MAX_VALUE MIN_SAFE_INTEGER
      MIN_VALUE NaN NEGATIVE_INFINITY POSITIVE_INFINITY`,
    "Number.prototype": "toExponential toFixed toLocaleString toPrecision toString valueOf",
    Object: `assign create defineProperties defineProperty entries freeze fromEntries getOwnPropertyDescriptor
      getOwnPropertyDescriptors getOwnPropertyNames getOwnPropertySymbols getPrototypeOf hasOwn is isExtensible isFrozen
      isSealed keys preventExtensions seal setPrototypeOf values`,
    "Object.prototype": "__proto__ hasOwnProperty isPrototypeOf propertyIsEnumerable toLocaleString toString valueOf",
    Promise: "all allSettled any race reject resolve",
    "Promise.prototype": "catch finally then",
    Proxy: "revocable",
    Reflect: `apply construct defineProperty deleteProperty get getOwnPropertyDescriptor getPrototypeOf has isExtensible
      ownKeys preventExtensions set setPrototypeOf`,
    "RegExp.prototype":
      "compile dotAll exec flags global hasIndices ignoreCase multiline source sticky test toString unicode",
    "Set.prototype": "add clear delete entries forEach has keys size values",
    String: "fromArrayBuffer fromCharCode fromCodePoint raw",
    "String.prototype": `at charAt charCodeAt codePointAt concat endsWith includes indexOf lastIndexOf localeCompare match
      matchAll normalize padEnd padStart repeat replace replaceAll search slice split startsWith substr substring
      toLocaleLowerCase toLocaleUpperCase toLowerCase toString toUpperCase trim trimEnd trimLeft trimRight trimStart valueOf`,
    Symbol: `asyncIterator for hasInstance isConcatSpreadable iterator keyFor match matchAll replace search species split
      toPrimitive toStringTag unscopables`,
    "Symbol.prototype": "description toString valueOf",
    TypedArray: "from of",
    "TypedArray.prototype": `${LIST} buffer byteLength byteOffset set subarray`,
    "WeakMap.prototype": "delete get has set",
    "WeakSet.prototype": "add delete has",
  }),
]);

/** The own properties of a global, such as "Array", or of its prototype, "Array.prototype". */
export function membersOf(owner: string): string[] {
  return words(MEMBERS.get(owner) ?? "");
}

/** With those that it inherits. */
export function staticMembersOf(global: string): string[] {
  const parents = ["Function.prototype", "Object.prototype", ...(TYPED_ARRAYS.includes(global) ? ["TypedArray"] : [])];
  return [global, ...parents].flatMap(membersOf);
}

/** Methods of later editions of ECMAScript, and legacy ones, which their names alone tell from those above. */
export const LATER_METHODS = words(`isWellFormed toWellFormed transferToFixedLength union intersection difference
  symmetricDifference isSubsetOf isSupersetOf isDisjointFrom getOrInsert getOrInsertComputed getFloat16 setFloat16 
  setFromBase64 setFromHex getYear setYear __defineGetter__ __defineSetter__ __lookupGetter__ __lookupSetter__`);
