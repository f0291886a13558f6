// The two lines of the console UART, bit by bit, with a terminal and perhaps an ISP host at the other end.
import type { MockCables } from "../hal/mock/cables.js";

export const TERMINAL_BAUD = 115200;
const TOLERANCE = 0.03;
const FRAME_BITS = 10;
/** How far time moves at once while a program polls a silent line. */
const SILENCE_MS = { attended: 1, deserted: 10 };
/** Added to a wait, so that rounding cannot leave it short. */
const MARGIN_MS = 1e-6;

interface Frame {
  readonly byte: number;
  readonly start: number;
  readonly bitMs: number;
}

/** A UART's receiver, as the wire sees it. */
export interface Receiver {
  /** Its rate, or undefined while it is off or not connected to the pin. */
  baud(): number | undefined;
  take(byte: number): void;
}

interface Time {
  now(): number;
  /** Lets time pass in which the program does nothing but wait. */
  idle(ms: number): void;
}

const isNear = (baud: number, other: number): boolean => Math.abs(baud / other - 1) <= TOLERANCE;
const endOf = ({ start, bitMs }: Frame): number => start + FRAME_BITS * bitMs;
const levelOf = ({ byte }: Frame, bit: number): number => (bit < 0 || bit > 8 ? 1 : ((byte << 1) >> bit) & 1);

export class SerialWire {
  /** A UART's model puts itself here at each reset. */
  receiver: Receiver | undefined;
  /** How often the line has fallen. */
  falls = 0;
  readonly #time: Time;
  readonly #cables: MockCables;
  readonly #print: (byte: number) => void;
  readonly #frames: Frame[] = [];
  /** The bits of the first frame that have begun. */
  #bits = 0;
  #freeAt = 0;
  /** Whether the receiver has had a byte since it was turned on. What is sent then is for the host alone. */
  #isInSession = false;

  constructor(time: Time, cables: MockCables, print: (byte: number) => void) {
    this.#time = time;
    this.#cables = cables;
    this.#print = print;
  }

  get #hostBaud(): number {
    return this.#cables.hosts.uart?.baud ?? TERMINAL_BAUD;
  }

  get level(): number {
    this.update();
    return this.#frames.length > 0 ? levelOf(this.#frames[0], this.#bits - 1) : 1;
  }

  /** Whether anybody could read what is sent at this rate. */
  isHeardAt(baud: number): boolean {
    return isNear(baud, TERMINAL_BAUD) || isNear(baud, this.#hostBaud);
  }

  /** A byte leaves the chip. A host in virtual time answers without delay, which no real one does. */
  transmit(byte: number, baud: number): void {
    this.update();
    if (this.receiver?.baud() === undefined) this.#isInSession = false;
    if (!this.#isInSession) this.#print(byte);
    const host = this.#cables.hosts.uart;
    if (!host || !(host.isVirtual || this.#isInSession) || !isNear(baud, this.#hostBaud)) return;
    this.#cables.send("uart", Uint8Array.of(byte));
    if (host.isVirtual && this.#isInSession) this.#fetch(this.#time.now() + (1000 * FRAME_BITS) / baud);
  }

  /** Plays the line up to the present. A model calls it before it looks at its receiver, or changes it. */
  update(): void {
    const now = this.#time.now();
    const baud = this.receiver?.baud();
    for (let frame = this.#frames[0]; frame; frame = this.#frames[0]) {
      for (; this.#bits < FRAME_BITS && frame.start + this.#bits * frame.bitMs <= now; this.#bits++) {
        if (levelOf(frame, this.#bits - 1) > levelOf(frame, this.#bits)) this.falls++;
      }
      if (endOf(frame) > now) return;
      this.#frames.shift();
      this.#bits = 0;
      if (baud === undefined) continue;
      this.#isInSession = true;
      // At the wrong rate a UART makes something of the bits, but not the byte.
      this.receiver?.take(isNear(baud, 1000 / frame.bitMs) ? frame.byte : 0xe0);
    }
  }

  /** The program is polling, so time moves on to the line's next change of level, or to its next whole byte. */
  skipTo(event: "edge" | "byte"): void {
    const now = this.#time.now();
    if (this.#frames.length === 0) this.#fetch(now);
    const [frame] = this.#frames;
    if (!frame) this.#time.idle(this.#cables.isAttended ? SILENCE_MS.attended : SILENCE_MS.deserted);
    else {
      let bit = event === "edge" ? this.#bits : FRAME_BITS;
      while (bit < FRAME_BITS && levelOf(frame, bit) === levelOf(frame, bit - 1)) bit++;
      this.#time.idle(Math.max(frame.start + bit * frame.bitMs - now, 0) + MARGIN_MS);
    }
    this.update();
  }

  #fetch(earliest: number): void {
    const bitMs = 1000 / this.#hostBaud;
    const poll = (): Uint8Array | undefined => this.#cables.poll("uart");
    for (let data = poll(); data; data = this.#cables.hosts.uart?.isVirtual ? poll() : undefined) {
      for (const byte of data) {
        const frame = { byte, start: Math.max(earliest, this.#freeAt), bitMs };
        this.#frames.push(frame);
        this.#freeAt = endOf(frame);
      }
    }
  }
}

/** For a status register: a program that is about to read the same value twice running is waiting, so `wait` runs. */
export function polled(value: () => number, wait: () => void): { read(): number; interrupt(): void } {
  let last: number | undefined;
  return {
    read() {
      if (value() === last) wait();
      last = value();
      return last;
    },
    interrupt() {
      last = undefined;
    },
  };
}
