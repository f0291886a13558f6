// The console's UART as ISP's link. A ping at the console's rate waits in the FIFO until SBL looks. At any other rate
// it is known by its falling edges, so SBL must be watching, and a host may have to repeat it.
import type { Clock } from "../../clock.js";
import { MAX_SERIAL_READ, type SerialLink } from "../../isp-links.js";
import type { Attach } from "../board-support.js";
import type { Bus } from "../bus.js";
import { type Counter, cyclesBetween, measureCoreHz, withStamps } from "../core-clock.js";
import { RECEIVE_COUNT, RECEIVE_TICKS, SEND_COUNT, Sequence } from "../sequence.js";
import type { Transmitter } from "../serial-console.js";

/** What the LPUART and the Flexcomm's USART have in common. */
export interface Uart {
  readonly transmitter: Transmitter;
  /** As a transmitter, but `ready` means that a byte has come. */
  readonly receiver: Transmitter;
  readonly counter: Counter;
  /** Writing `clear` to the receiver's status ends an overrun. */
  readonly clear: number;
  /** Adds steps that wait up to `ticks` for the line to fall. */
  awaitFall(steps: Sequence, ticks: number): void;
  /** Sends what is left, empties the receiver and turns it on at this rate. */
  listenAt(baud: number): void;
  /** Sends what is left, and is the console's transmitter again. */
  stop(): void;
}

export const CONSOLE_BAUD = 115200;
const RATES = [9600, 19200, 38400, 57600, CONSOLE_BAUD, 230400];
/** When the line falls in 0x5A 0xA6: after which earlier fall, and by how many bits. The fifth starts the second byte. */
const PING_FALLS = [
  [0, 0],
  [0, 3],
  [0, 6],
  [0, 8],
  [4, 0],
  [4, 4],
  [4, 7],
];
const PING_GAP_MS = 15;
/** The rest of the last byte at the slowest rate. */
const TAIL_MS = 1;
/** More than either FIFO holds. */
const DRAIN_LENGTH = 20;

/** Most boots listen for no host, so nothing is set up before the first use. */
export function attachUart(open: (bus: Bus) => Uart): Attach {
  return (bus, hal) => {
    let link: SerialLink | undefined;
    function opened(): SerialLink {
      link ??= openLink(bus, hal.clock, open(bus));
      return link;
    }
    const serialLink: SerialLink = {
      awaitPing: (timeoutMs) => opened().awaitPing(timeoutMs),
      read: (into, count, timeoutMs) => opened().read(into, count, timeoutMs),
      write: (data) => opened().write(data),
      close: () => link?.close(),
    };
    return { ...hal, serialLink };
  };
}

function openLink(bus: Bus, clock: Clock, uart: Uart): SerialLink {
  const { receiver, transmitter, counter } = uart;
  const stamps = bus.reserve(4 * PING_FALLS.length + MAX_SERIAL_READ, 4);
  const buffer = stamps + 4 * PING_FALLS.length;
  const ticksOf = (ms: number): number => Math.ceil(ms * counter.ticksPerMs);
  const send = new Sequence().send(transmitter.status, transmitter.ready, transmitter.data, buffer, 0).build();
  const receive = new Sequence()
    .receive(receiver.status, receiver.ready, receiver.data, buffer, counter.address, 0, 0)
    .write32(receiver.status, uart.clear)
    .build();
  const heard = new Uint8Array(DRAIN_LENGTH);
  let watch: Uint32Array | undefined;
  let watchMs = 0;
  let isOpen = false;
  let previous = 0;

  function read(into: Uint8Array, count: number, timeoutMs: number): number {
    if (count > MAX_SERIAL_READ) throw new RangeError("the read does not fit");
    receive[RECEIVE_TICKS] = timeoutMs * counter.ticksPerMs;
    receive[RECEIVE_COUNT] = count;
    const received = bus.run(receive);
    bus.readBlock(buffer, into);
    return received;
  }

  function sawFalls(timeoutMs: number): boolean {
    if (!watch || timeoutMs !== watchMs) {
      watchMs = timeoutMs;
      watch = withStamps(stamps, (steps, stamp) => {
        for (let index = 0; index < PING_FALLS.length; index++) {
          uart.awaitFall(steps, ticksOf(index ? PING_GAP_MS : timeoutMs));
          stamp(index);
        }
      });
    }
    return bus.run(watch) === 0;
  }

  function isPingInFifo(timeoutMs: number): boolean {
    let isFound = false;
    for (let at = 0, count = read(heard, DRAIN_LENGTH, timeoutMs); at < count; previous = heard[at++]) {
      isFound ||= previous === 0x5a && heard[at] === 0xa6;
    }
    return isFound;
  }

  function rateOfFalls(): number | undefined {
    const bit = cyclesBetween(bus, stamps, 0, 3) / 8;
    const isPing = PING_FALLS.every(
      (fall, index) => Math.abs(cyclesBetween(bus, stamps, fall[0], index) / bit - fall[1]) < 0.5,
    );
    const baud = isPing ? measureCoreHz(bus, counter, stamps) / bit : 0;
    return RATES.find((rate) => Math.abs(baud / rate - 1) < 0.1);
  }

  return {
    awaitPing(timeoutMs) {
      if (!isOpen) {
        // This starts the counter, where it is not running yet.
        clock.now();
        uart.listenAt(CONSOLE_BAUD);
        isOpen = true;
      }
      const hasFallen = sawFalls(timeoutMs);
      if (isPingInFifo(hasFallen ? TAIL_MS : 0)) return true;
      const baud = hasFallen ? rateOfFalls() : undefined;
      if (baud) uart.listenAt(baud);
      return baud !== undefined;
    },
    read,
    write(data) {
      for (let at = 0; at < data.length; at += MAX_SERIAL_READ) {
        const piece = data.length > MAX_SERIAL_READ ? data.subarray(at, at + MAX_SERIAL_READ) : data;
        bus.writeBlock(buffer, piece);
        send[SEND_COUNT] = piece.length;
        bus.run(send);
      }
    },
    close() {
      if (isOpen) uart.stop();
      isOpen = false;
    },
  };
}
