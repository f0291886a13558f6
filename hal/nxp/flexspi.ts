// FlexSPI's IP commands, as steps of a sequence. `base` is the controller's address.
import type { Sequence } from "./sequence.js";

const MCR0 = 0x00;
const INTR = 0x14;
const LUTKEY = 0x18;
const LUTCR = 0x1c;
const IPCR0 = 0xa0;
const IPCR1 = 0xa4;
const IPCMD = 0xb0;
const IPRXFCR = 0xb8;
const IPTXFCR = 0xbc;
const STS0 = 0xe0;
const RFDR = 0x100;
const TFDR = 0x180;
const LUT = 0x200;

const SWRESET = 1;
const IDLE = 3;
const LUT_KEY = 0x5af05af0;
const LOCK = 1;
const UNLOCK = 2;
const DONE = 1 << 0;
const RX_AVAILABLE = 1 << 5;
const TX_EMPTY = 1 << 6;
/** Grant time-out, sequence error and sequence time-out. */
const ERRORS = 0x80a;

/** Half of the smallest FIFO. */
const WATERMARK = 64;
const CLEAR_FIFO = 1;
const WATERMARK_FIELD = (WATERMARK / 8 - 1) << 2;

export interface IpCommand {
  /** The sequence of the look-up table. */
  readonly index: number;
  /** RAM that holds the flash offset. */
  readonly offsetAt: number;
  /** RAM to send from or receive into, and a multiple of 64 bytes. */
  readonly from?: number;
  readonly into?: number;
  /** With neither `from` nor `into`: a few bytes, which stay at `firstReceived`. */
  readonly length?: number;
}

export const firstReceived = (base: number): number => base + RFDR;

export function ipCommand(steps: Sequence, base: number, command: IpCommand): void {
  const { from, into, length = 0 } = command;
  steps
    .poll(base + STS0, IDLE, IDLE)
    .write32(base + INTR, DONE | ERRORS | RX_AVAILABLE)
    .write32(base + IPRXFCR, WATERMARK_FIELD | CLEAR_FIFO)
    .write32(base + IPTXFCR, WATERMARK_FIELD | CLEAR_FIFO)
    .copy(base + IPCR0, command.offsetAt, 1)
    .write32(base + IPCR1, (command.index << 16) | length)
    .write32(base + IPCMD, 1);
  for (let done = 0; done < length; done += WATERMARK) {
    if (from !== undefined) {
      steps.poll(base + INTR, TX_EMPTY, TX_EMPTY).copy(base + TFDR, from + done, WATERMARK / 4);
      steps.write32(base + INTR, TX_EMPTY);
    } else if (into !== undefined) {
      steps.poll(base + INTR, RX_AVAILABLE, RX_AVAILABLE).copy(into + done, base + RFDR, WATERMARK / 4);
      steps.write32(base + INTR, RX_AVAILABLE);
    }
  }
  steps.poll(base + INTR, DONE | ERRORS, DONE);
}

/** Loads sequences `first` to 15 from a whole table in RAM. */
export function loadLut(steps: Sequence, base: number, table: number, first: number): void {
  steps
    .poll(base + STS0, IDLE, IDLE)
    .write32(base + LUTKEY, LUT_KEY)
    .write32(base + LUTCR, UNLOCK)
    .copy(base + LUT + 16 * first, table + 16 * first, 64 - 4 * first)
    .write32(base + LUTKEY, LUT_KEY)
    .write32(base + LUTCR, LOCK);
}

/** Empties the AHB buffers by a software reset, which keeps the configuration. */
export function flushAhbBuffers(steps: Sequence, base: number): void {
  steps
    .poll(base + STS0, IDLE, IDLE)
    .modify(base + MCR0, 0, SWRESET)
    .poll(base + MCR0, SWRESET, 0);
}
