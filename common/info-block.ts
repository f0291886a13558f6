// What a program was built with, 0x400 bytes after its vector table. SFW reads SBL's, so the two cannot disagree.
//   0  "XSBI"   4  format (1)   8  length   12  mode   16  the engine's name, in ASCII, padded with zeros
//   32 the entries, each:  0  type   2  length of the value   4  RSA exponent   8  a key's hash   40  the value
// A value is an RSA modulus, a P-256 or Ed25519 point, a target (target.ts), or the flash map as words: the offset and
// size of SBL, slot 1, slot 2, their size, the offset and size of the swap area and the customer's, then the records.
import { viewOf } from "../hal/binary.js";
import type { FlashMap } from "../hal/flash.js";
import { decodeName, encodeText } from "./ascii.js";
import { MODES, type Mode } from "./flash-map.js";
import type { TrustedKey } from "./signature.js";
import { decodeTarget, encodeTarget, type Target } from "./target.js";

export const INFO_OFFSET = 0x400;
export const INFO_MAGIC = 0x49425358;
const FORMAT = 1;
const ENGINE_OFFSET = 16;
const ENTRIES_OFFSET = 32;
const HASH_OFFSET = 8;
const VALUE_OFFSET = 40;
const RSA = 1;
const P256 = 2;
const TARGET = 3;
const MAP = 4;
const ED25519 = 5;

export interface BuildInfo {
  readonly engine: string;
  readonly mode: Mode;
  readonly keys: readonly TrustedKey[];
  /** The first release's SBL has neither. */
  readonly target?: Target;
  readonly map?: FlashMap;
}

interface Memory {
  read32(address: number): number;
  readBlock(address: number, into: Uint8Array): void;
}

interface Entry {
  readonly type: number;
  readonly value: Uint8Array;
  readonly hash?: Uint8Array;
  readonly exponent?: number;
}

/** Undefined if there is none at this address, as in another bootloader. Entries of an unknown type are left out. */
export function readInfo(bus: Memory, address: number): BuildInfo | undefined {
  if (bus.read32(address) !== INFO_MAGIC || bus.read32(address + 4) !== FORMAT) return undefined;
  const bytes = new Uint8Array(bus.read32(address + 8));
  bus.readBlock(address, bytes);
  const view = viewOf(bytes);
  const keys: TrustedKey[] = [];
  const more: { target?: Target; map?: FlashMap } = {};
  for (let at = ENTRIES_OFFSET; at < bytes.length; ) {
    const type = view.getUint16(at, true);
    const end = at + VALUE_OFFSET + view.getUint16(at + 2, true);
    const hash = bytes.subarray(at + HASH_OFFSET, at + VALUE_OFFSET);
    const value = bytes.subarray(at + VALUE_OFFSET, end);
    if (type === RSA) keys.push({ type: "rsa", hash, modulus: value, exponent: view.getUint32(at + 4, true) });
    if (type === P256) keys.push({ type: "p256", hash, point: value });
    if (type === ED25519) keys.push({ type: "ed25519", hash, point: value });
    if (type === TARGET) more.target = decodeTarget(value);
    if (type === MAP) more.map = decodeMap(value);
    at = end;
  }
  const engine = decodeName(bytes.subarray(ENGINE_OFFSET, ENTRIES_OFFSET));
  return { engine, mode: MODES[view.getUint32(12, true)], keys, ...more };
}

function decodeMap(value: Uint8Array): FlashMap {
  const words = new Uint32Array(value.slice().buffer);
  const regionAt = (index: number): FlashMap["sbl"] => ({ offset: words[index], size: words[index + 1] });
  const records = Array.from(words.subarray(9));
  return {
    sbl: regionAt(0),
    slot1: words[2],
    slot2: words[3],
    slotSize: words[4],
    swap: regionAt(5),
    customer: regionAt(7),
    records,
  };
}

function encodeMap({ sbl, slot1, slot2, slotSize, swap, customer, records }: FlashMap): Uint8Array {
  const regions = [swap.offset, swap.size, customer.offset, customer.size];
  return new Uint8Array(Uint32Array.of(sbl.offset, sbl.size, slot1, slot2, slotSize, ...regions, ...records).buffer);
}

export function encodeInfo({ engine, mode, keys, target, map }: BuildInfo): Uint8Array {
  const entries = keys.map(
    (key): Entry =>
      key.type === "rsa"
        ? { ...key, type: RSA, value: key.modulus }
        : { ...key, type: key.type === "p256" ? P256 : ED25519, value: key.point },
  );
  if (target) entries.push({ type: TARGET, value: encodeTarget(target) });
  if (map) entries.push({ type: MAP, value: encodeMap(map) });
  const bytes = new Uint8Array(
    entries.reduce((length, { value }) => length + VALUE_OFFSET + value.length, ENTRIES_OFFSET),
  );
  const view = viewOf(bytes);
  for (const [index, word] of [INFO_MAGIC, FORMAT, bytes.length, MODES.indexOf(mode)].entries()) {
    view.setUint32(4 * index, word, true);
  }
  bytes.set(encodeText(engine), ENGINE_OFFSET);
  let at = ENTRIES_OFFSET;
  for (const { type, value, hash = [], exponent = 0 } of entries) {
    view.setUint16(at, type, true);
    view.setUint16(at + 2, value.length, true);
    view.setUint32(at + 4, exponent, true);
    bytes.set(hash, at + HASH_OFFSET);
    bytes.set(value, at + VALUE_OFFSET);
    at += VALUE_OFFSET + value.length;
  }
  return bytes;
}
