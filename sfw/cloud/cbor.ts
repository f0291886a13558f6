// As much of CBOR (RFC 8949) as AWS's streams use: one map, from text to numbers, text and bytes.
import { Refusal } from "../../hal/refusal.js";
import { concatenate, decodeText, encodeText } from "./text.js";

export type CborValue = number | string | Uint8Array;

const UNSIGNED = 0;
const NEGATIVE = 1;
const BYTES = 2;
const TEXT = 3;
const MAP = 5;
const SIMPLE = 7;
const INDEFINITE_MAP = 0xbf;
const BREAK = 0xff;
const MAX_ENTRIES = 16;

function head(major: number, value: number): number[] {
  const first = major << 5;
  if (value < 24) return [first | value];
  if (value < 0x100) return [first | 24, value];
  if (value < 0x10000) return [first | 25, value >> 8, value];
  return [first | 26, value >>> 24, value >> 16, value >> 8, value];
}

/** Numbers are unsigned and fit 32 bits. */
export function encodeCborMap(map: Readonly<Record<string, CborValue>>): Uint8Array {
  const entries = Object.entries(map);
  const parts: ArrayLike<number>[] = [head(MAP, entries.length)];
  for (const item of entries.flat()) {
    if (typeof item === "number") parts.push(head(UNSIGNED, item));
    else if (typeof item === "string") parts.push(head(TEXT, item.length), encodeText(item));
    else parts.push(head(BYTES, item.length), item);
  }
  return concatenate(parts);
}

/** Byte strings share `bytes`. Entries whose value is null, a boolean or a float are left out. */
export function decodeCborMap(bytes: Uint8Array): Map<string, CborValue> {
  let offset = 0;

  function take(length: number): Uint8Array {
    if (length > bytes.length - offset) throw new Refusal("the CBOR message is cut short");
    offset += length;
    return bytes.subarray(offset - length, offset);
  }

  function readHead(): [major: number, argument: number] {
    const first = take(1)[0];
    const extra = first & 31;
    if (extra > 27) throw new Refusal("the CBOR message has an item of no stated length");
    return [first >> 5, extra < 24 ? extra : take(1 << (extra - 24)).reduce((sum, byte) => sum * 256 + byte, 0)];
  }

  function readItem(): CborValue | undefined {
    const [major, argument] = readHead();
    if (major === UNSIGNED) return argument;
    if (major === NEGATIVE) return -1 - argument;
    if (major === BYTES) return take(argument);
    if (major === TEXT) return decodeText(take(argument));
    if (major === SIMPLE) return undefined;
    throw new Refusal("the CBOR message is nested");
  }

  const isIndefinite = bytes[0] === INDEFINITE_MAP;
  if (isIndefinite) offset++;
  const [major, count] = isIndefinite ? [MAP, Infinity] : readHead();
  if (major !== MAP) throw new Refusal("the CBOR message is not a map");
  const map = new Map<string, CborValue>();
  for (let index = 0; index < count && !(isIndefinite && bytes[offset] === BREAK); index++) {
    if (index === MAX_ENTRIES) throw new Refusal(`the CBOR message has more than ${MAX_ENTRIES} entries`);
    const key = readItem();
    const value = readItem();
    if (typeof key === "string" && value !== undefined) map.set(key, value);
  }
  return map;
}
