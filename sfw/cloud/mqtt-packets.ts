// The packets of MQTT 3.1.1 (OASIS), as a client that uses QoS 0 and 1 needs them.

import { type Connection, END_OF_STREAM } from "../../hal/network.js";
import { Refusal } from "../../hal/refusal.js";
import { concatenate, encodeText, totalLength } from "./text.js";

export const CONNECT = 0x10;
export const CONNACK = 0x20;
export const PUBLISH = 0x30;
export const PUBACK = 0x40;
export const SUBSCRIBE = 0x82;
export const SUBACK = 0x90;
export const PINGREQ = 0xc0;
export const PINGRESP = 0xd0;

/** Of a packet's body, this much is kept. It holds a block of a file, or a job with a presigned URL. */
export const MAX_KEPT_LENGTH = 8704;
const BODY_SLACK = 64;
const SKIP_LENGTH = 256;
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
  let rest = totalLength(parts);
  for (; rest > 127; rest >>= 7) header.push((rest & 127) | 128);
  header.push(rest);
  return concatenate([header as ArrayLike<number>].concat(parts));
}

/** Puts packets together from whatever pieces the connection gives. */
export class PacketReader {
  readonly #connection: Connection;
  /** It grows to the longest packet so far, until it is released. */
  #body = new Uint8Array(0);
  readonly #byte = new Uint8Array(1);
  #first = 0;
  #headerLength = 0;
  #isInBody = false;
  #length = 0;
  #received = 0;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** Undefined while no whole packet has arrived. */
  next(): Packet | undefined {
    while (!this.#isInBody) {
      if (this.#read(this.#byte) === 0) return undefined;
      this.#takeHeader(this.#byte[0]);
    }
    const length = this.#length;
    while (this.#received < length) {
      const room =
        this.#received < MAX_KEPT_LENGTH
          ? this.#body.subarray(this.#received, length)
          : new Uint8Array(Math.min(length - this.#received, SKIP_LENGTH));
      const count = this.#read(room);
      if (count === 0) return undefined;
      this.#received += count;
    }
    this.#isInBody = false;
    this.#headerLength = this.#length = this.#received = 0;
    return { first: this.#first, body: this.#body.subarray(0, length), isCut: length > MAX_KEPT_LENGTH };
  }

  /** Frees the room that long packets have taken, unless one is half read. */
  release(): void {
    if (!this.#isInBody) this.#body = new Uint8Array(0);
  }

  #takeHeader(byte: number): void {
    const index = this.#headerLength++;
    if (index === 0) this.#first = byte;
    else this.#length |= (byte & 127) << (7 * (index - 1));
    if (index === 4 && byte > 127) throw new Refusal("the broker sent a malformed MQTT packet");
    if (index === 0 || byte > 127) return;
    const length = this.#length;
    if (length > MAX_PACKET_LENGTH) throw new Refusal(`the broker sent a packet of over ${MAX_PACKET_LENGTH} bytes`);
    const kept = Math.min(length, MAX_KEPT_LENGTH);
    if (this.#body.length < kept) this.#body = new Uint8Array(Math.min(kept + BODY_SLACK, MAX_KEPT_LENGTH));
    this.#isInBody = true;
  }

  #read(into: Uint8Array): number {
    const count = this.#connection.read(into);
    if (count === END_OF_STREAM) throw new Error("the broker closed the connection");
    return count;
  }
}
