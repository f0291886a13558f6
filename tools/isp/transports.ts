// The host's side of the two framings. It does no I/O and reads no clock, so it runs on a port and in virtual time alike.
import { viewOf } from "../../hal/binary.js";
import { HID_REPORT_LENGTH } from "../../hal/isp-links.js";
import { portableBytes } from "../../hal/mock/bytes.js";
import type { Cable } from "../../hal/mock/cables.js";
import { Refusal } from "../../hal/refusal.js";
import * as protocol from "../../sbl/isp/protocol.js";
import {
  ABORT,
  ACK,
  COMMAND,
  DATA,
  FRAME_HEADER_LENGTH,
  NAK,
  PING,
  PING_RESPONSE,
  START,
} from "../../sbl/isp/protocol.js";

/** Yields a time, and is resumed with what next comes from the device, or with nothing once that time is reached. */
export type Talk<Result = void> = Generator<number, Result, Uint8Array | undefined>;

export interface Line {
  readonly cable: Cable;
  write(data: Uint8Array): void;
  /** In milliseconds. */
  now(): number;
}

export interface Packet {
  readonly kind: number;
  /** Empty if the device aborts a data phase. */
  readonly bytes: Uint8Array;
}

export interface Transport {
  connect(timeoutMs: number): Talk;
  /** False if the device wants no more data. */
  send(kind: number, bytes: Uint8Array, timeoutMs: number): Talk<boolean>;
  receive(timeoutMs: number): Talk<Packet>;
}

/** More than SBL's longest silence inside a frame, so that a ping gets through after a host that died in one. */
const PING_INTERVAL_MS = 300;
const PING_RESPONSE_LENGTH = 10;
const MAX_TRIES = 4;
const MAX_PACKET = 8192;

function silence(timeoutMs: number): Refusal {
  return new Refusal(`the device did not answer within ${timeoutMs} ms; check the connection, or raise --timeout`);
}

export function encodeFrame(kind: number, bytes: Uint8Array): Uint8Array {
  const frame = new Uint8Array(FRAME_HEADER_LENGTH + bytes.length);
  frame.set([START, kind, bytes.length, bytes.length >> 8]);
  frame.set(bytes, FRAME_HEADER_LENGTH);
  viewOf(frame).setUint16(4, frameCrc(frame), true);
  return frame;
}

function frameCrc(frame: Uint8Array): number {
  return portableBytes.crc16Xmodem(
    frame.subarray(FRAME_HEADER_LENGTH),
    portableBytes.crc16Xmodem(frame.subarray(0, 4), 0),
  );
}

class SerialTransport implements Transport {
  readonly #line: Line;
  #unread: Uint8Array = new Uint8Array(0);

  constructor(line: Line) {
    this.#line = line;
  }

  *connect(timeoutMs: number): Talk {
    const line = this.#line;
    const deadline = line.now() + timeoutMs;
    do {
      this.#unread = new Uint8Array(0);
      line.write(Uint8Array.of(START, PING));
      const until = line.now() + PING_INTERVAL_MS;
      for (let frame = yield* this.#frame(until); frame; frame = yield* this.#frame(until)) {
        if (frame[1] === PING_RESPONSE) return;
      }
    } while (line.now() < deadline);
    throw new Refusal(
      `no answer to a ping within ${timeoutMs} ms; reset the board, since SBL listens only as it starts`,
    );
  }

  *send(kind: number, bytes: Uint8Array, timeoutMs: number): Talk<boolean> {
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      this.#line.write(encodeFrame(kind, bytes));
      const [, type] = yield* this.#expect([ACK, NAK, ABORT], timeoutMs);
      if (type !== NAK) return type === ACK;
    }
    throw new Refusal("the device keeps receiving damaged frames; check the wiring, or lower the baud rate");
  }

  *receive(timeoutMs: number): Talk<Packet> {
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      const frame = yield* this.#expect([COMMAND, DATA], timeoutMs);
      const isSound = viewOf(frame).getUint16(4, true) === frameCrc(frame);
      this.#line.write(Uint8Array.of(START, isSound ? ACK : NAK));
      if (isSound) return { kind: frame[1], bytes: frame.subarray(FRAME_HEADER_LENGTH) };
    }
    throw new Refusal("the device's frames keep arriving damaged; check the wiring, or lower the baud rate");
  }

  *#expect(types: readonly number[], timeoutMs: number): Talk<Uint8Array> {
    const deadline = this.#line.now() + timeoutMs;
    for (;;) {
      const frame = yield* this.#frame(deadline);
      if (!frame) throw silence(timeoutMs);
      if (types.includes(frame[1])) return frame;
    }
  }

  /** Skips whatever starts no frame, such as the console's text. */
  *#frame(deadline: number): Talk<Uint8Array | undefined> {
    for (;;) {
      const start = this.#unread.indexOf(START);
      const unread = this.#unread.subarray(start < 0 ? this.#unread.length : start);
      const length = frameLength(unread);
      this.#unread = unread.subarray(length > unread.length ? 0 : length || 1);
      if (length === 0) continue;
      if (length <= unread.length) return unread.subarray(0, length);
      const more = yield deadline;
      if (!more) return undefined;
      this.#unread = Buffer.concat([unread, more]);
    }
  }
}

/** As far as these bytes tell. 0 if they start no frame. */
function frameLength(bytes: Uint8Array): number {
  const type = bytes[1];
  if (bytes.length < 2 || type === ACK || type === NAK || type === ABORT) return 2;
  if (type === PING_RESPONSE) return PING_RESPONSE_LENGTH;
  const length = bytes[2] | (bytes[3] << 8);
  return (type === COMMAND || type === DATA) && length <= MAX_PACKET ? FRAME_HEADER_LENGTH + length : 0;
}

function hidTransport(line: Line): Transport {
  let early: Uint8Array | undefined;
  return {
    *connect() {},
    *send(kind, bytes) {
      const report = new Uint8Array(Math.max(HID_REPORT_LENGTH, protocol.REPORT_HEADER_LENGTH + bytes.length));
      report.set([kind === COMMAND ? protocol.COMMAND_OUT : protocol.DATA_OUT, 0, bytes.length, bytes.length >> 8]);
      report.set(bytes, protocol.REPORT_HEADER_LENGTH);
      line.write(report);
      // This waits only until the report has left. What the device says before the data is all sent is an abort.
      early ??= yield line.now();
      return kind === COMMAND || !early;
    },
    *receive(timeoutMs) {
      const report = early ?? (yield line.now() + timeoutMs);
      early = undefined;
      if (!report) throw silence(timeoutMs);
      const bytes = report.subarray(protocol.REPORT_HEADER_LENGTH).subarray(0, report[2] | (report[3] << 8));
      return { kind: report[0] === protocol.DATA_IN ? DATA : COMMAND, bytes };
    },
  };
}

export function transportFor(line: Line): Transport {
  return line.cable === "uart" ? new SerialTransport(line) : hidTransport(line);
}
