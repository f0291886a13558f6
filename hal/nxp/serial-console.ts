import type { Console } from "../console.js";
import type { Bus } from "./bus.js";
import { SEND_COUNT, Sequence } from "./sequence.js";

/** The addresses and bits of a UART that is already set up. */
export interface Transmitter {
  readonly status: number;
  /** Set in `status` when `data` takes a byte. */
  readonly ready: number;
  readonly data: number;
}

const PIECE_LENGTH = 64;
/** UTF-8 takes at most three bytes for a UTF-16 unit. */
const CAPACITY = 3 * PIECE_LENGTH;

/** A UART that never becomes ready loses the text, and does not stop the program. */
export function serialConsole(bus: Bus, { status, ready, data }: Transmitter): Console {
  const buffer = bus.reserve(CAPACITY, 4);
  const send = new Sequence().send(status, ready, data, buffer, 0).build();
  return {
    writeLine(text: string): void {
      const line = `${text}\r\n`;
      for (let start = 0; start < line.length; start += PIECE_LENGTH) {
        send[SEND_COUNT] = bus.writeText(buffer, CAPACITY, line.slice(start, start + PIECE_LENGTH));
        bus.run(send);
      }
    },
  };
}
