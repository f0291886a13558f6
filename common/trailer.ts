// The 32 bytes that end a slot (swap mode) or precede slot 1 (remap mode), as NXP's SBL and SFW lay them out.
import type { ByteOps } from "../hal/bytes.js";

export const TRAILER_LENGTH = 32;
export const UNSET = 0xff;
export const SET = 0x01;
/** The remap flag's image_ok while the image is on trial. */
export const ON_TRIAL = 0x04;
/** Where an update came from, as NXP's SFW numbers it. */
export const UPDATE_TYPES = Object.freeze({ sd: 1, udisk: 2, aws: 3, aliyun: 4 });
export type UpdateOrigin = keyof typeof UPDATE_TYPES;

const UPDATE_TYPE_OFFSET = 4;
const IMAGE_OK_OFFSET = 8;
const MAGIC_OFFSET = 16;

export interface Trailer {
  /** copy_done in a slot's trailer, image_position in the remap flag. */
  readonly first: number;
  /** A pad byte in which NXP's SFW notes where an update came from. It confirms only if it finds the note again. */
  readonly updateType: number;
  readonly imageOk: number;
  readonly magic: "good" | "unset" | "bad";
}

function magicBytes(): Uint8Array {
  // biome-ignore format: four words
  return new Uint8Array([0x77, 0xc2, 0x95, 0xf3, 0x60, 0xd2, 0xef, 0x7f, 0x35, 0x52, 0x50, 0x0f, 0x2c, 0xb6, 0x79, 0x80]);
}

export function decodeTrailer(ops: ByteOps, bytes: Uint8Array): Trailer {
  const magic = bytes.subarray(MAGIC_OFFSET, TRAILER_LENGTH);
  return {
    first: bytes[0],
    updateType: bytes[UPDATE_TYPE_OFFSET],
    imageOk: bytes[IMAGE_OK_OFFSET],
    magic: ops.isFilled(magic, UNSET) ? "unset" : ops.equal(magic, magicBytes()) ? "good" : "bad",
  };
}

/** Fields that are left out stay erased. */
export function encodeTrailer({ first, updateType, imageOk, magic }: Partial<Trailer>): Uint8Array {
  const bytes = new Uint8Array(TRAILER_LENGTH).fill(UNSET);
  bytes[0] = first ?? UNSET;
  bytes[UPDATE_TYPE_OFFSET] = updateType ?? UNSET;
  bytes[IMAGE_OK_OFFSET] = imageOk ?? UNSET;
  if (magic === "good") bytes.set(magicBytes(), MAGIC_OFFSET);
  return bytes;
}
