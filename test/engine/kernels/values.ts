// Seeded inputs. The machines give a buffer the alignment that its byteOffset has.
import assert from "node:assert/strict";
import { bytesToNumberBE, numberToBytesBE } from "@noble/curves/utils.js";
import { seededRandom } from "../../../hal/mock/random.js";

export const ALIGNMENTS = [0, 1, 2, 3];
const EDGE_LIMBS = [0, 0, 1, 0x7fffffff, 0x80000000, 0xfffffffe, 0xffffffff, 0xffffffff, 0xffffffff];

export const range = (count) => Array.from({ length: count }, (_, index) => index);
export const topBit = (size) => 1n << BigInt(8 * size - 1);
export const words = (...values) => new Uint8Array(Uint32Array.from(values).buffer);
export const bigEndian = (size, ...numbers) => Buffer.concat(numbers.map((number) => numberToBytesBE(number, size)));

export function misaligned(bytes, offset) {
  const copy = new Uint8Array(offset + bytes.length).subarray(offset);
  copy.set(bytes);
  return copy;
}

export function seededValues(seed) {
  const random = seededRandom(seed);
  const below = (limit) => Math.floor(random() * limit);
  const pick = (choices) => choices[below(choices.length)];
  const bytes = (size) => new Uint8Array(size).map(() => below(256));
  const number = (size) => bytesToNumberBE(bytes(size));
  /** Runs of all-ones and zero limbs, which provoke the carries that uniform numbers never do. */
  function edgyNumber(size) {
    let limb = pick(EDGE_LIMBS);
    return range(size / 4).reduce((high) => {
      if (below(2)) limb = below(8) ? pick(EDGE_LIMBS) : below(2 ** 32);
      return (high << 32n) | BigInt(limb);
    }, 0n);
  }
  const anyNumber = (size) => pick([number, edgyNumber])(size);
  return {
    below,
    pick,
    bytes,
    number,
    anyNumber,
    anyModulus: (size) => anyNumber(size) | topBit(size) | 1n,
    anywhere: (data) => misaligned(data, pick(ALIGNMENTS)),
  };
}

/** The answer of @noble and of node:crypto, which must be the same. */
export function agreed(noble, node) {
  assert.deepEqual([...noble], [...node], "the references disagree");
  return noble;
}
