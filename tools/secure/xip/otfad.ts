// The key blobs of OTFAD, the On-The-Fly AES Decryption module. Each is 40 bytes, wrapped with the KEK and padded:
//   0  key   16  counter   24  first address   28  last address, with flags in its low bits   32  zeros   36  CRC
import { OTFAD_CONTEXT } from "../../../hal/xip.js";
import { counterMode, unwrapKey, wrapKey } from "./aes.js";
import type { AddressSpan, CipherRegion } from "./region.js";

export const KEY_BLOB_COUNT = 4;
export const KEY_LENGTH = 16;
export const COUNTER_LENGTH = 8;
export const VALID = 1;
export const DECRYPTS = 2;
export const READ_ONLY = 4;

const START = 24;
const END = 28;
const CRC_COVERS = 32;
const CRC = 36;
const PLAIN_LENGTH = 40;
const WRAPPED_LENGTH = 48;
const FLAGS = VALID | DECRYPTS | READ_ONLY;
const GRANULE = 0x400;

export interface KeyBlob extends AddressSpan {
  readonly key: Uint8Array;
  readonly counter: Uint8Array;
  readonly flags: number;
}

/** Gives each blob a KEK of its own: `mask` is XORed into the word of the KEK that two bits of `align` name. */
export interface Scramble {
  readonly mask: number;
  readonly align: number;
}

/** It fills a place in the table that is not in use. */
export const UNUSED_BLOB: KeyBlob = {
  key: new Uint8Array(KEY_LENGTH),
  counter: new Uint8Array(COUNTER_LENGTH),
  start: 0,
  end: 0,
  flags: 0,
};

/** The KEK of the blob at `index` in the table. */
export function scrambled(kek: Uint8Array, scramble: Scramble | undefined, index: number): Uint8Array {
  if (!scramble) return kek;
  const result = Buffer.from(kek);
  const offset = 4 * ((scramble.align >> (2 * index)) & 3);
  result.writeInt32LE(result.readInt32LE(offset) ^ scramble.mask, offset);
  return result;
}

/** CRC-32/MPEG-2, which is not zlib's. */
function crcOf(plain: Buffer): number {
  let crc = -1;
  for (const byte of plain.subarray(0, CRC_COVERS)) {
    crc ^= byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
  }
  return crc;
}

export function encodeKeyBlob(kek: Uint8Array, { key, counter, start, end, flags }: KeyBlob): Buffer {
  const plain = Buffer.concat([key, counter], PLAIN_LENGTH);
  plain.writeUInt32LE(start, START);
  if (end > 0) plain.writeInt32LE((((end - 1) | (GRANULE - 1)) & ~FLAGS) | flags, END);
  plain.writeInt32LE(crcOf(plain), CRC);
  return Buffer.concat([wrapKey(kek, plain)], OTFAD_CONTEXT.length);
}

/** Undefined unless it is a blob for this KEK. The chip checks the CRC only if a fuse asks, and so this does not. */
export function decodeKeyBlob(kek: Uint8Array, blob: Uint8Array): KeyBlob | undefined {
  const plain = blob.length < WRAPPED_LENGTH ? undefined : unwrapKey(kek, blob.subarray(0, WRAPPED_LENGTH));
  if (!plain) return undefined;
  const granuleAt = (offset: number): number => Math.floor(plain.readUInt32LE(offset) / GRANULE) * GRANULE;
  return {
    key: plain.subarray(0, KEY_LENGTH),
    counter: plain.subarray(KEY_LENGTH, START),
    start: granuleAt(START),
    end: granuleAt(END) + GRANULE,
    flags: plain[END] & FLAGS,
  };
}

export function otfadRegions({ key, counter, start, end, flags }: KeyBlob): CipherRegion[] {
  if (~flags & (VALID | DECRYPTS)) return [];
  const prefix = Uint8Array.of(...counter, ...[0, 1, 2, 3].map((index) => counter[index] ^ counter[index + 4]));
  return [
    { start, end, transform: (_direction, address, blocks) => counterMode(key, prefix, (at) => at, address, blocks) },
  ];
}
