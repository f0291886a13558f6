// The packets of MQTT 3.1.1 (OASIS), as a client that uses QoS 0 and 1 needs them.

import { type Connection, END_OF_STREAM } from "../../hal/network.js";
import { Refusal } from "../../hal/refusal.js";
import { concatenate, encodeText } from "./text.js";

export const CONNECT = 0x10;
export const CONNACK = 0x20;
export const PUBLISH = 0x30;
export const PUBACK = 0x40;
export const SUBSCRIBE = 0x82;
export const SUBACK = 0x90;
export const PINGREQ = 0xc0;
export const PINGRESP = 0xd0;

/** Of a packet's body, this much is kept. It holds a block of a file, or a job with a presigned URL. */
export const MAX_KEPT_LENGTH = 8192;
const BODY_SLACK = 64;
/** Twice the largest message that either vendor sends. More than that is not worth skipping. */
const MAX_PACKET_LENGTH = 512 * 1024;

export interface Packet {
  /** The type and the flags. */
  readonly first: number;
  /** Valid until the next packet is read. */
  readonly body: Uint8Array;
  /** Whether `body` is only the start. */
  readonly isCut: boolean;
}

export function twoBytes(value: number): number[] {
  return [value >> 8, value & 0xff];
}

export function prefixedText(text: string): Uint8Array {
  return concatenate([twoBytes(text.length), encodeText(text)]);
}

export function encodePacket(first: number, parts: readonly ArrayLike<number>[]): Uint8Array {
  const header = [first];
  let rest = parts.reduce((length, part) => length + part.length, 0);
  for (; rest > 127; rest >>= 7) header.push((rest & 127) | 128);
  header.push(rest);
  return concatenate([header, ...parts]);
}

/** Puts packets together from whatever pieces the connection gives. */
export class PacketReader {
  readonly #connection: Connection;
  /** It grows to the longest packet so far. */
  #body = new Uint8Array(0);
  readonly #spare = new Uint8Array(256);
  #header: number[] = [];
  #length: number | undefined;
  #received = 0;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** Undefined while no whole packet has arrived. */
  next(): Packet | undefined {
    while (this.#length === undefined) {
      if (this.#read(this.#spare.subarray(0, 1)) === 0) return undefined;
      const count = this.#header.push(this.#spare[0]);
      if (count > 1 && this.#spare[0] < 128) {
        this.#length = this.#header.slice(1).reduceRight((length, digit) => length * 128 + (digit & 127), 0);
      } else if (count === 5) throw new Refusal("the broker sent a malformed MQTT packet");
    }
    const length = this.#length;
    if (length > MAX_PACKET_LENGTH) throw new Refusal(`the broker sent a packet of over ${MAX_PACKET_LENGTH} bytes`);
    const kept = Math.min(length, MAX_KEPT_LENGTH);
    if (this.#body.length < kept) this.#body = new Uint8Array(Math.min(kept + BODY_SLACK, MAX_KEPT_LENGTH));
    while (this.#received < length) {
      const room = this.#received < MAX_KEPT_LENGTH ? this.#body.subarray(this.#received) : this.#spare;
      const count = this.#read(room.subarray(0, length - this.#received));
      if (count === 0) return undefined;
      this.#received += count;
    }
    const [first] = this.#header;
    this.#header = [];
    this.#length = undefined;
    this.#received = 0;
    return { first, body: this.#body.subarray(0, length), isCut: length > MAX_KEPT_LENGTH };
  }

  #read(into: Uint8Array): number {
    const count = this.#connection.read(into);
    if (count === END_OF_STREAM) throw new Error("the broker closed the connection");
    return count;
  }
}
