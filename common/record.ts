// What SBL remembers between boots. Each record is the whole state, so only the newest one matters.
// A later format may give meaning to the reserved bytes and nothing else: an SFW must be able to read any SBL's records.

import { viewOf } from "../hal/binary.js";
import type { ByteOps } from "../hal/bytes.js";
import type { BootType } from "./events.js";
import type { Slot } from "./flash-map.js";

export const RECORD_LENGTH = 128;
export const IMAGE_ID_LENGTH = 8;
/** The sectors that one batch of a swap can span: the bits of `differing`. */
export const BATCH_SPAN = 256;

const MAGIC = 0x52425358; // "XSBR"
const FORMAT = 1;
const CRC_OFFSET = RECORD_LENGTH - 4;
const OPERATIONS: readonly BootType[] = Object.freeze(["none", "test", "perm", "revert"]);
const STEPS: readonly Step[] = Object.freeze(["done", "begin", "move", "restore"]);

/** What is next to do of the operation. sbl/exchange.ts draws the steps of a swap; a remap has only "begin". */
export type Step = "done" | "begin" | "move" | "restore";

export interface BootRecord {
  readonly sequence: number;
  /** The lowest security counter that may boot. */
  readonly securityCounter: number;
  /** The latest change of image, finished or not. */
  readonly operation: BootType;
  readonly step: Step;
  /** Remap: the slot to run, and the pad byte to put back in the flag. */
  readonly activeSlot: Slot;
  readonly updateType: number;
  /** Swap: the bytes to exchange, the batch in hand as sector numbers, and a bit for each of its sectors that differs. */
  readonly length: number;
  readonly batchStart: number;
  readonly batchEnd: number;
  readonly differing: Uint8Array;
  /** The sector of the swap area that the batch starts at. It moves on with every batch, to spread the wear. */
  readonly swapCursor: number;
  /** The latest change of image left one that had failed its check. Without its key, that cannot be seen again. */
  readonly hasLeftBadImage: boolean;
  /** Swap: the flash failed, so what has been moved is being put back. */
  readonly isUndoing: boolean;
  /** An image that runs only because no other could. Nobody confirmed it, so it does not raise the counter. */
  readonly unprovenId: Uint8Array;
  /** The last four images that were reverted or dropped, newest first. */
  readonly failedIds: Uint8Array;
  /** A bit for each of SBL's keys, and a tag of the list that the bits refer to. */
  readonly revokedKeys: number;
  readonly keyList: number;
}

/** The state of a device that has no record yet. */
export function initialRecord(): BootRecord {
  return {
    sequence: 0,
    securityCounter: 0,
    operation: "none",
    step: "done",
    activeSlot: 1,
    updateType: 0xff,
    length: 0,
    batchStart: 0,
    batchEnd: 0,
    differing: new Uint8Array(BATCH_SPAN / 8),
    swapCursor: 0,
    hasLeftBadImage: false,
    isUndoing: false,
    unprovenId: new Uint8Array(IMAGE_ID_LENGTH),
    failedIds: new Uint8Array(4 * IMAGE_ID_LENGTH),
    revokedKeys: 0,
    keyList: 0,
  };
}

export function encodeRecord(ops: ByteOps, record: BootRecord): Uint8Array {
  const bytes = new Uint8Array(RECORD_LENGTH);
  const view = viewOf(bytes);
  view.setUint32(0, MAGIC, true);
  bytes.set([FORMAT, OPERATIONS.indexOf(record.operation), STEPS.indexOf(record.step), record.activeSlot], 4);
  view.setUint32(8, record.sequence, true);
  view.setUint32(12, record.securityCounter, true);
  view.setUint32(16, record.length, true);
  view.setUint16(20, record.batchStart, true);
  view.setUint16(22, record.batchEnd, true);
  view.setUint16(24, record.swapCursor, true);
  bytes[26] = record.updateType;
  bytes[27] = Number(record.hasLeftBadImage);
  bytes[28] = Number(record.isUndoing);
  bytes.set(record.differing, 32);
  bytes.set(record.unprovenId, 64);
  bytes.set(record.failedIds, 72);
  view.setUint32(116, record.revokedKeys, true);
  view.setUint32(120, record.keyList, true);
  view.setUint32(CRC_OFFSET, ops.crc32(bytes.subarray(0, CRC_OFFSET), 0), true);
  return bytes;
}

/** Undefined for anything but a whole record. The result shares `bytes`. */
export function decodeRecord(ops: ByteOps, bytes: Uint8Array): BootRecord | undefined {
  const view = viewOf(bytes);
  if (view.getUint32(0, true) !== MAGIC) return undefined;
  if (view.getUint32(CRC_OFFSET, true) !== ops.crc32(bytes.subarray(0, CRC_OFFSET), 0)) return undefined;
  const operation = OPERATIONS[bytes[5]];
  const step = STEPS[bytes[6]];
  const activeSlot = bytes[7];
  if (bytes[4] < FORMAT || !operation || !step || (activeSlot !== 1 && activeSlot !== 2)) return undefined;
  return {
    sequence: view.getUint32(8, true),
    securityCounter: view.getUint32(12, true),
    operation,
    step,
    activeSlot,
    updateType: bytes[26],
    length: view.getUint32(16, true),
    batchStart: view.getUint16(20, true),
    batchEnd: view.getUint16(22, true),
    differing: bytes.subarray(32, 64),
    swapCursor: view.getUint16(24, true),
    hasLeftBadImage: bytes[27] === 1,
    isUndoing: bytes[28] === 1,
    unprovenId: bytes.subarray(64, 72),
    failedIds: bytes.subarray(72, 104),
    revokedKeys: view.getUint32(116, true),
    keyList: view.getUint32(120, true),
  };
}

/** Where `id` is among the failed images, or -1. */
function placeOf(ops: ByteOps, failedIds: Uint8Array, id: Uint8Array): number {
  for (let offset = 0; offset < failedIds.length; offset += IMAGE_ID_LENGTH) {
    if (ops.equal(failedIds.subarray(offset, offset + IMAGE_ID_LENGTH), id)) return offset;
  }
  return -1;
}

export function hasFailed(ops: ByteOps, { failedIds }: BootRecord, id: Uint8Array): boolean {
  return placeOf(ops, failedIds, id) >= 0;
}

/** The failed images with `id` among them. The oldest makes room. */
export function withFailed(ops: ByteOps, record: BootRecord, id: Uint8Array): Uint8Array {
  if (hasFailed(ops, record, id)) return record.failedIds;
  const ids = new Uint8Array(record.failedIds.length);
  ids.set(id);
  ids.set(record.failedIds.subarray(0, -IMAGE_ID_LENGTH), IMAGE_ID_LENGTH);
  return ids;
}

export function withoutFailed(ops: ByteOps, failedIds: Uint8Array, id: Uint8Array): Uint8Array {
  const place = placeOf(ops, failedIds, id);
  if (place < 0) return failedIds;
  const ids = new Uint8Array(failedIds.length);
  ids.set(failedIds.subarray(0, place));
  ids.set(failedIds.subarray(place + IMAGE_ID_LENGTH), place);
  return ids;
}
