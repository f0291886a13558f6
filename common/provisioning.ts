// What belongs to one device and not to its image: a list of typed entries, in flash that no update touches.
//
//   0 "XSBC"   4 format   8 the entries' length   12 the entries   then the CRC-32 of all before
//   an entry:  0 type   2 length   4 the value
//
// A reader passes over types that it does not know, so a new entry needs no new format.
import { viewOf } from "../hal/binary.js";
import type { FlashGeometry, FlashMap, Region } from "../hal/flash.js";
import type { Hal } from "../hal/hal.js";
import { Refusal } from "../hal/refusal.js";
import { readFlash } from "./flash-io.js";

const MAGIC = 0x43425358;
const FORMAT = 1;
const HEAD_LENGTH = 12;
const ENTRY_HEAD_LENGTH = 4;
const CRC_LENGTH = 4;
const ROOM = 0x2000;

/** The types of entry: the P-256 secret that updates are encrypted for, and then common/cloud-access.ts's. */
export const DEVICE_KEY = 1;
export const CLOUD_SETTINGS = 2;
export const CLOUD_AUTHORITY = 3;
export const CLOUD_CERTIFICATE = 4;
export const CLOUD_KEY = 5;
export const CLOUD_SIGNER = 6;

export interface Provision {
  readonly type: number;
  readonly value: Uint8Array;
}

/**
 * The 8 KiB after the last of the slots, the swap area and SBL's records. Where the customer's data or the end of the
 * flash is there, it is the last sector of SBL's area, if sectors are no larger than that.
 */
export function provisioningRegion(map: FlashMap, { size, sectorSize }: FlashGeometry): Region | undefined {
  const { sbl, swap, customer } = map;
  const offset = Math.max(map.slot2 + map.slotSize, swap.offset + swap.size, Math.max(...map.records) + sectorSize);
  const isTaken = customer.size > 0 && offset + ROOM > customer.offset && offset < customer.offset + customer.size;
  if (!isTaken && offset + ROOM <= size) return { offset, size: ROOM };
  return sectorSize > ROOM ? undefined : { offset: sbl.size - (sbl.size % sectorSize) - sectorSize, size: sectorSize };
}

export function encodeProvisions(entries: readonly Provision[], crc32: Hal["bytes"]["crc32"]): Uint8Array {
  const length = entries.reduce((sum, { value }) => sum + ENTRY_HEAD_LENGTH + value.length, 0);
  const total = HEAD_LENGTH + length + CRC_LENGTH;
  if (total > ROOM)
    throw new Refusal(`the credentials take ${total} bytes, and a record holds ${ROOM}: give fewer roots`);
  const record = new Uint8Array(total);
  const view = viewOf(record);
  view.setUint32(0, MAGIC, true);
  view.setUint32(4, FORMAT, true);
  view.setUint32(8, length, true);
  let at = HEAD_LENGTH;
  for (const { type, value } of entries) {
    view.setUint16(at, type, true);
    view.setUint16(at + 2, value.length, true);
    record.set(value, at + ENTRY_HEAD_LENGTH);
    at += ENTRY_HEAD_LENGTH + value.length;
  }
  view.setUint32(at, crc32(record.subarray(0, at), 0), true);
  return record;
}

/** None if the record is absent, torn or of a later format. */
export function readProvisions(hal: Hal, map: FlashMap): Provision[] {
  const region = provisioningRegion(map, hal.flash.geometry);
  if (!region) return [];
  const head = new Uint8Array(HEAD_LENGTH);
  readFlash(hal, region.offset, head);
  const [magic, format, length] = [0, 4, 8].map((at) => viewOf(head).getUint32(at, true));
  const end = HEAD_LENGTH + length;
  if (magic !== MAGIC || format !== FORMAT || end + CRC_LENGTH > region.size) return [];
  const record = new Uint8Array(end + CRC_LENGTH);
  const view = viewOf(record);
  readFlash(hal, region.offset, record);
  if (view.getUint32(end, true) !== hal.bytes.crc32(record.subarray(0, end), 0)) return [];
  const entries: Provision[] = [];
  for (let at = HEAD_LENGTH; at < end; ) {
    const next = at + ENTRY_HEAD_LENGTH + view.getUint16(at + 2, true);
    if (next > end) return [];
    entries.push({ type: view.getUint16(at, true), value: record.subarray(at + ENTRY_HEAD_LENGTH, next) });
    at = next;
  }
  return entries;
}
