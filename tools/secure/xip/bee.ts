// The region headers of BEE, the Bus Encryption Engine:
//   0x00  EKIB: the KIB (a key and an IV), in AES-ECB under the KEK
//   0x80  EPRDB: the PRDB (mode, nonce and regions), in AES-CBC under the KIB
// The KEK itself also encrypts the data.
import { BEE_CONTEXT } from "../../../hal/xip.js";
import { aes, BLOCK, counterMode } from "./aes.js";
import type { AddressSpan, CipherRegion } from "./region.js";

export const BEE_MODES = ["ecb", "ctr"] as const;
export type BeeMode = (typeof BEE_MODES)[number];
export const KIB_LENGTH = 32;
export const NONCE_LENGTH = 12;

const PRDB_OFFSET = 0x80;
const PRDB_LENGTH = 0x100;
const TAG_AND_VERSION = Buffer.from("TAG_EHDR\x00\x00\x01\x56", "latin1");
const REGION_COUNT = 0x0c;
const BOUNDS = 0x10;
const MODE = 0x18;
/** A 128-bit little-endian counter, whose lowest word the address replaces. */
const NONCE = 0x24;
const REGIONS = 0x50;
const REGION_LENGTH = 0x20;
const MAX_REGIONS = 4;

export interface BeeHeader {
  readonly kib: Uint8Array;
  readonly mode: BeeMode;
  readonly nonce: Uint8Array;
  readonly spans: readonly AddressSpan[];
}

export function encodeBeeHeader(kek: Uint8Array, { kib, mode, nonce, spans }: BeeHeader): Buffer {
  const prdb = Buffer.alloc(PRDB_LENGTH);
  const putSpan = (offset: number, start: number, end: number): void => {
    prdb.writeUInt32LE(start, offset);
    prdb.writeUInt32LE(end, offset + 4);
  };
  prdb.set(TAG_AND_VERSION);
  prdb.writeUInt32LE(spans.length, REGION_COUNT);
  putSpan(BOUNDS, Math.min(...spans.map(({ start }) => start)), Math.max(...spans.map(({ end }) => end)));
  prdb.writeUInt32LE(BEE_MODES.indexOf(mode), MODE);
  prdb.set(nonce.toReversed(), NONCE);
  for (const [index, { start, end }] of spans.entries()) putSpan(REGIONS + index * REGION_LENGTH, start, end);

  const header = Buffer.alloc(BEE_CONTEXT.length);
  header.set(aes("encrypt", kek, kib));
  header.set(aes("encrypt", kib.subarray(0, BLOCK), prdb, kib.subarray(BLOCK)), PRDB_OFFSET);
  return header;
}

/** Undefined unless it is a header for this KEK. */
export function decodeBeeHeader(kek: Uint8Array, header: Uint8Array): BeeHeader | undefined {
  if (header.length < BEE_CONTEXT.length) return undefined;
  const kib = aes("decrypt", kek, header.subarray(0, KIB_LENGTH));
  const wrapped = header.subarray(PRDB_OFFSET, PRDB_OFFSET + PRDB_LENGTH);
  const prdb = aes("decrypt", kib.subarray(0, BLOCK), wrapped, kib.subarray(BLOCK));
  const count = prdb.readUInt32LE(REGION_COUNT);
  const mode = BEE_MODES[prdb.readUInt32LE(MODE)];
  if (!TAG_AND_VERSION.equals(prdb.subarray(0, REGION_COUNT)) || !mode || count > MAX_REGIONS) return undefined;
  const spans = Array.from({ length: count }, (_, index) => ({
    start: prdb.readUInt32LE(REGIONS + index * REGION_LENGTH),
    end: prdb.readUInt32LE(REGIONS + index * REGION_LENGTH + 4),
  }));
  return { kib, mode, nonce: prdb.subarray(NONCE, NONCE + NONCE_LENGTH).toReversed(), spans };
}

export function beeRegions(kek: Uint8Array, { mode, nonce, spans }: Omit<BeeHeader, "kib">): CipherRegion[] {
  const transform: CipherRegion["transform"] = (direction, address, blocks) =>
    mode === "ecb" ? aes(direction, kek, blocks) : counterMode(kek, nonce, (at) => at >>> 4, address, blocks);
  return spans.map((span) => ({ ...span, transform }));
}
