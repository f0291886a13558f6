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

/** It runs for each block of a file, so it makes few objects. */
class Reader {
  offset = 0;
  /** Of the item whose head was read last. */
  major = 0;
  readonly #bytes: Uint8Array;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  /** Gives the head's argument. */
  readHead(): number {
    const bytes = this.#bytes;
    const first = bytes[this.#skip(1)];
    const extra = first & 31;
    this.major = first >> 5;
    if (extra < 24) return extra;
    if (extra > 27) throw new Refusal("the CBOR message has an item of no stated length");
    let argument = 0;
    for (let at = this.#skip(1 << (extra - 24)); at < this.offset; at++) argument = argument * 256 + bytes[at];
    return argument;
  }

  readItem(): CborValue | undefined {
    const argument = this.readHead();
    const { major } = this;
    if (major === UNSIGNED) return argument;
    if (major === NEGATIVE) return -1 - argument;
    if (major === SIMPLE) return undefined;
    if (major !== BYTES && major !== TEXT) throw new Refusal("the CBOR message is nested");
    const start = this.#skip(argument);
    if (major === TEXT && argument === 1) return String.fromCharCode(this.#bytes[start]);
    const content = this.#bytes.subarray(start, this.offset);
    return major === TEXT ? decodeText(content) : content;
  }

  /** Gives where these bytes start. */
  #skip(length: number): number {
    if (length > this.#bytes.length - this.offset) throw new Refusal("the CBOR message is cut short");
    this.offset += length;
    return this.offset - length;
  }
}

/** Byte strings share `bytes`. Entries whose value is null, a boolean or a float are left out. */
export function decodeCborMap(bytes: Uint8Array): Map<string, CborValue> {
  const reader = new Reader(bytes);
  const isIndefinite = bytes[0] === INDEFINITE_MAP;
  if (isIndefinite) reader.offset++;
  const count = isIndefinite ? Infinity : reader.readHead();
  if (!isIndefinite && reader.major !== MAP) throw new Refusal("the CBOR message is not a map");
  const map = new Map<string, CborValue>();
  for (let index = 0; index < count && !(isIndefinite && bytes[reader.offset] === BREAK); index++) {
    if (index === MAX_ENTRIES) throw new Refusal(`the CBOR message has more than ${MAX_ENTRIES} entries`);
    const key = reader.readItem();
    const value = reader.readItem();
    if (typeof key === "string" && value !== undefined) map.set(key, value);
  }
  return map;
}
