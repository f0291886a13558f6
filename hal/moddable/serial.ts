// The console and ISP's link, on one ECMA-419 serial port. SBL never returns to the event loop, so both poll.
import type Serial from "embedded:io/serial";
import type { Clock } from "../clock.js";
import type { Console } from "../console.js";
import type { SerialLink } from "../isp-links.js";

export const BAUD_RATE = 115200;
const BYTES_PER_MS = BAUD_RATE / 10_000;
/** The SDK's port takes 256 bytes, and throws when it is full. */
const PIECE_LENGTH = 64;
const MAX_BACKLOG_MS = 10;
const PING_START = 0x5a;
const PING = 0xa6;

export class SerialPort implements Console, SerialLink {
  readonly #io: Serial;
  readonly #clock: Clock;
  /** When the last byte that was written will have left. */
  #idleAt = 0;
  #previousByte = 0;

  constructor(io: Serial, clock: Clock) {
    this.#io = io;
    this.#clock = clock;
  }

  writeLine(text: string): void {
    this.write(new Uint8Array(ArrayBuffer.fromString(`${text}\r\n`)));
  }

  write(data: Uint8Array): void {
    for (let done = 0; done < data.length; done += PIECE_LENGTH) {
      const piece = data.subarray(done, done + PIECE_LENGTH);
      this.#sleepUntil(this.#idleAt - MAX_BACKLOG_MS);
      this.#io.write(piece);

      this.#idleAt = Math.max(this.#idleAt, this.#clock.now()) + Math.ceil(piece.length / BYTES_PER_MS);
    }
  }

  /** Waits until all that was written has left. */
  close(): void {
    this.#sleepUntil(this.#idleAt + 1);
  }

  /** ECMA-419 cannot find a host's rate, so only a ping at BAUD_RATE is seen. */
  awaitPing(timeoutMs: number): boolean {
    const byte = new Uint8Array(1);
    const deadline = this.#clock.now() + timeoutMs;
    do {
      if (this.read(byte, deadline - this.#clock.now()) === 0) return false;
      const isPing = this.#previousByte === PING_START && byte[0] === PING;
      this.#previousByte = byte[0];
      if (isPing) return true;
    } while (this.#clock.now() <= deadline);
    return false;
  }

  read(into: Uint8Array, timeoutMs: number): number {
    let done = 0;
    let deadline = this.#clock.now() + timeoutMs;
    while (done < into.length) {
      const count = (this.#io.read(into.subarray(done)) as number | undefined) ?? 0;
      done += count;
      if (count > 0) deadline = this.#clock.now() + timeoutMs;
      else if (this.#clock.now() >= deadline) break;
      else this.#clock.sleep(1);
    }
    return done;
  }

  #sleepUntil(time: number): void {
    const ms = time - this.#clock.now();
    if (ms > 0) this.#clock.sleep(ms);
  }
}
