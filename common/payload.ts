// A payload that is not machine code starts with a descriptor, which the image's signature covers:
//   0  "XSBP"   4  format (1)   8  length of the body   16  the engine that it needs, in ASCII, padded with zeros
// As a vector table's first word the magic is no RAM address on any board, so the two cannot be confused.
import { viewOf } from "../hal/binary.js";
import { Refusal } from "../hal/refusal.js";
import { decodeName, encodeText } from "./ascii.js";

export const DESCRIPTOR_LENGTH = 32;
const MAGIC = 0x50425358;
const FORMAT = 1;
const ENGINE_OFFSET = 16;

export interface PayloadDescriptor {
  /** Up to 16 characters. */
  readonly engine: string;
  readonly bodyLength: number;
}

/** Undefined for machine code. */
export function parseDescriptor(bytes: Uint8Array): PayloadDescriptor | undefined {
  const view = viewOf(bytes);
  if (bytes.length < DESCRIPTOR_LENGTH || view.getUint32(0, true) !== MAGIC) return undefined;
  const format = view.getUint32(4, true);
  if (format !== FORMAT) throw new Refusal(`unsupported image: its payload has format ${format}, not ${FORMAT}`);
  return {
    engine: decodeName(bytes.subarray(ENGINE_OFFSET, DESCRIPTOR_LENGTH)),
    bodyLength: view.getUint32(8, true),
  };
}

export function encodePayload(engine: string, body: Uint8Array): Uint8Array {
  if (engine.length > DESCRIPTOR_LENGTH - ENGINE_OFFSET) throw new RangeError(`engine name too long: ${engine}`);
  const payload = new Uint8Array(DESCRIPTOR_LENGTH + body.length);
  const view = viewOf(payload);
  view.setUint32(0, MAGIC, true);
  view.setUint32(4, FORMAT, true);
  view.setUint32(8, body.length, true);
  payload.set(encodeText(engine), ENGINE_OFFSET);
  payload.set(body, DESCRIPTOR_LENGTH);
  return payload;
}
