import type { Hal } from "../../hal/hal.js";
import { MAX_SERIAL_READ, type SerialLink } from "../../hal/isp-links.js";
import { type Channel, NOTHING, PATIENCE_MS } from "./channel.js";
import { ABORT, ACK, COMMAND, DATA, FRAME_HEADER_LENGTH, NAK, PING, PING_RESPONSE, START } from "./protocol.js";

/** USB goes unanswered meanwhile, and its host allows 50 ms for some requests. */
const TURN_MS = 20;
/** The longest silence inside a frame. It is over before a host repeats its ping. */
const GAP_MS = 200;
/** After a bad frame, this much silence shows that its end has passed. */
const SETTLE_MS = 20;
const MAX_DISCARDED_READS = 128;
const MAX_SENDS = 4;

/**
 * A UART holds only a few bytes, so nothing is allocated while the host may be sending: a collection takes too long.
 * For the same reason a packet is acknowledged only when it has been dealt with.
 */
export class SerialChannel implements Channel {
  readonly maxPacket = MAX_SERIAL_READ;
  readonly packet = new Uint8Array(MAX_SERIAL_READ);
  length = 0;
  readonly #hal: Hal;
  readonly #link: SerialLink;
  /** The part of a header that the CRC covers. */
  readonly #header = new Uint8Array([START, 0, 0, 0]);
  readonly #short = new Uint8Array([START, 0]);
  /** Protocol P1.3.0, no options, and the CRC of all that. */
  readonly #pingResponse = new Uint8Array([START, PING_RESPONSE, 0, 3, 1, 0x50, 0, 0, 0xfb, 0x40]);
  /** The answer that the last frame still waits for. */
  #owed = NOTHING;
  /** Whether `packet` is a command that came in the place of an ACK. */
  #isHeld = false;

  constructor(hal: Hal, link: SerialLink) {
    this.#hal = hal;
    this.#link = link;
  }

  listen(): boolean {
    const isHeard = this.#link.awaitPing(TURN_MS);
    // The host sends its first command as soon as it has the answer, so that waits until SBL is ready to read.
    if (isHeard) this.#owed = PING;
    return isHeard;
  }

  receive(timeoutMs: number): number {
    let type = this.#isHeld ? COMMAND : this.#readFrame(timeoutMs);
    this.#isHeld = false;
    if (type === COMMAND || type === DATA) this.#owed = ACK;
    else type = NOTHING;
    return type;
  }

  send(kind: number, packet: Uint8Array): number {
    const { length } = packet;
    const frame = new Uint8Array(FRAME_HEADER_LENGTH + length);
    const crc = this.#crc(kind, packet);
    frame.set([START, kind, length, length >> 8, crc, crc >> 8]);
    frame.set(packet, FRAME_HEADER_LENGTH);
    this.#settle();
    let type = NAK;
    for (let sends = 0; type === NAK && sends < MAX_SENDS; sends++) {
      this.#link.write(frame);
      type = this.#readFrame(PATIENCE_MS);
    }
    this.#isHeld = type === COMMAND;
    return type === ACK || type === ABORT ? type : NOTHING;
  }

  abort(): void {
    this.#owed = ABORT;
  }

  close(): void {
    this.#link.close();
  }

  #settle(): void {
    if (this.#owed === NOTHING) return;
    this.#short[1] = this.#owed;
    this.#link.write(this.#owed === PING ? this.#pingResponse : this.#short);
    this.#owed = NOTHING;
  }

  #crc(kind: number, packet: Uint8Array): number {
    const { crc16Xmodem } = this.#hal.bytes;
    const header = this.#header;
    header[1] = kind;
    header[2] = packet.length;
    header[3] = packet.length >> 8;
    return crc16Xmodem(packet, crc16Xmodem(header, 0));
  }

  /** Skips noise and refuses bad frames until a sound one comes, and returns its type. */
  #readFrame(timeoutMs: number): number {
    const { packet } = this;
    const { clock } = this.#hal;
    const link = this.#link;
    let deadline = 0;
    for (;;) {
      this.#settle();
      let count = link.read(packet, 2, timeoutMs);
      if (count === 0) return NOTHING;
      // After noise, a frame may start at the second byte.
      for (let reads = 0; count === 2 && packet[1] === START && reads < MAX_DISCARDED_READS; reads++) {
        count = link.read(packet, 1, GAP_MS) + 1;
        packet[1] = packet[0];
        packet[0] = START;
      }
      const type = count === 2 && packet[0] === START ? packet[1] : NOTHING;
      if (type === COMMAND || type === DATA) {
        if (this.#readPacket(type)) return type;
        for (let reads = 0; reads < MAX_DISCARDED_READS && link.read(packet, MAX_SERIAL_READ, SETTLE_MS) > 0; ) reads++;
        this.#owed = NAK;
      } else if (type >= ACK && type <= PING) {
        if (type === PING) this.#owed = PING;
        return type;
      }
      // Noise must not keep SBL from booting.
      deadline ||= clock.now() + timeoutMs;
      if (clock.now() >= deadline) return NOTHING;
    }
  }

  #readPacket(kind: number): boolean {
    const { packet } = this;
    const link = this.#link;
    if (link.read(packet, 4, GAP_MS) < 4) return false;
    const length = packet[0] | (packet[1] << 8);
    const crc = packet[2] | (packet[3] << 8);
    if (length > MAX_SERIAL_READ || link.read(packet, length, GAP_MS) < length) return false;
    this.length = length;
    return crc === this.#crc(kind, length < MAX_SERIAL_READ ? packet.subarray(0, length) : packet);
  }
}
