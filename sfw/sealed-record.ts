// The frame of what SFW keeps in flash:  0 magic   4 format   8 the body   last 4 bytes: CRC-32
// These records are only aids. One that is torn, overwritten or of another format reads as absent.

import { programField, readFlash } from "../common/flash-io.js";
import { viewOf } from "../hal/binary.js";
import type { Hal } from "../hal/hal.js";

const FORMAT = 1;
const BODY_OFFSET = 8;
const CRC_LENGTH = 4;

export interface RecordKind {
  readonly magic: number;
  /** With its frame. A power of two, of at most a page. */
  readonly length: number;
}

/** `fill` is given a body of zeros. */
export function writeSealed(hal: Hal, offset: number, kind: RecordKind, fill: (body: Uint8Array) => void): void {
  const record = new Uint8Array(kind.length);
  const view = viewOf(record);
  view.setUint32(0, kind.magic, true);
  view.setUint32(4, FORMAT, true);
  fill(record.subarray(BODY_OFFSET, -CRC_LENGTH));
  view.setUint32(kind.length - CRC_LENGTH, hal.bytes.crc32(record.subarray(0, -CRC_LENGTH), 0), true);
  programField(hal, offset, record);
}

export function readSealed(hal: Hal, offset: number, kind: RecordKind): Uint8Array | undefined {
  const record = new Uint8Array(kind.length);
  const view = viewOf(record);
  readFlash(hal, offset, record);
  const isWhole =
    view.getUint32(0, true) === kind.magic &&
    view.getUint32(4, true) === FORMAT &&
    view.getUint32(kind.length - CRC_LENGTH, true) === hal.bytes.crc32(record.subarray(0, -CRC_LENGTH), 0);
  return isWhole ? record.subarray(BODY_OFFSET, -CRC_LENGTH) : undefined;
}
