// What a program was built with, 0x400 bytes after its vector table. SFW reads SBL's, so the two cannot disagree.
//   0  "XSBI"   4  format (1)   8  length   12  mode   16  the engine's name, in ASCII, padded with zeros
//   32 the keys, each:  0  type   2  length of the key   4  RSA exponent   8  hash   40  modulus or point
import { viewOf } from "../hal/binary.js";
import type { Bus } from "../hal/nxp/bus.js";
import type { Mode } from "./flash-map.js";
import type { TrustedKey } from "./signature.js";

export const INFO_OFFSET = 0x400;
const MAGIC = 0x49425358;
const FORMAT = 1;
const MODES: readonly Mode[] = Object.freeze(["single", "swap", "remap"]);
const ENGINE_OFFSET = 16;
const KEYS_OFFSET = 32;
const HASH_OFFSET = 8;
const KEY_OFFSET = 40;
const RSA = 1;
const P256 = 2;

export interface BuildInfo {
  readonly engine: string;
  readonly mode: Mode;
  readonly keys: readonly TrustedKey[];
}

/** Undefined if there is none at this address, as in another bootloader. Keys of an unknown type are left out. */
export function readInfo(bus: Pick<Bus, "read32" | "readBlock">, address: number): BuildInfo | undefined {
  if (bus.read32(address) !== MAGIC || bus.read32(address + 4) !== FORMAT) return undefined;
  const bytes = new Uint8Array(bus.read32(address + 8));
  bus.readBlock(address, bytes);
  const view = viewOf(bytes);
  const keys: TrustedKey[] = [];
  for (let at = KEYS_OFFSET; at < bytes.length; ) {
    const type = view.getUint16(at, true);
    const end = at + KEY_OFFSET + view.getUint16(at + 2, true);
    const hash = bytes.subarray(at + HASH_OFFSET, at + KEY_OFFSET);
    const key = bytes.subarray(at + KEY_OFFSET, end);
    if (type === RSA) keys.push({ type: "rsa", hash, modulus: key, exponent: view.getUint32(at + 4, true) });
    if (type === P256) keys.push({ type: "p256", hash, point: key });
    at = end;
  }
  const name = bytes.subarray(ENGINE_OFFSET, KEYS_OFFSET);
  const end = name.indexOf(0);
  const engine = String.fromCharCode(...(end < 0 ? name : name.subarray(0, end)));
  return { engine, mode: MODES[view.getUint32(12, true)], keys };
}

export function encodeInfo({ engine, mode, keys }: BuildInfo): Uint8Array {
  const material = keys.map((key) => (key.type === "rsa" ? key.modulus : key.point));
  const bytes = new Uint8Array(material.reduce((length, key) => length + KEY_OFFSET + key.length, KEYS_OFFSET));
  const view = viewOf(bytes);
  for (const [index, word] of [MAGIC, FORMAT, bytes.length, MODES.indexOf(mode)].entries()) {
    view.setUint32(4 * index, word, true);
  }
  for (let index = 0; index < engine.length; index++) bytes[ENGINE_OFFSET + index] = engine.charCodeAt(index);
  let at = KEYS_OFFSET;
  for (const [index, key] of keys.entries()) {
    view.setUint16(at, key.type === "rsa" ? RSA : P256, true);
    view.setUint16(at + 2, material[index].length, true);
    view.setUint32(at + 4, key.type === "rsa" ? key.exponent : 0, true);
    bytes.set(key.hash, at + HASH_OFFSET);
    bytes.set(material[index], at + KEY_OFFSET);
    at += KEY_OFFSET + material[index].length;
  }
  return bytes;
}
