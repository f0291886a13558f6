import { checkI2cRate, type I2cBus } from "../i2c.js";
import type { VirtualClock } from "./clock.js";

/** Eight bits and the acknowledgement. */
const CLOCKS_PER_BYTE = 9;

/** A scripted part on the bus. */
export interface I2cDevice {
  /** Asked each time that it is addressed. False leaves the address unacknowledged, as a busy part does. */
  isReady?(): boolean;
  /** Gets each message that is written to it, whole. */
  write?(data: Uint8Array): void;
  /** Called at the start of each read. Bytes are taken one at a time, as they are clocked; after the last, 0xFF. */
  read?(): Iterable<number>;
}

/** The two wires and the parts on them, a byte at a time. MockI2cBus or the emulator's model is the controller. */
export class MockI2cWires {
  /** By 7-bit address. */
  readonly devices = new Map<number, I2cDevice>();
  #writing: { readonly device: I2cDevice; readonly bytes: number[] } | undefined;
  #reading: Iterator<number> | undefined;

  /** A start or a repeated start, and the address. Gives whether that is acknowledged. */
  start(address: number, isRead: boolean): boolean {
    this.stop();
    const device = this.devices.get(address);
    if (!device || device.isReady?.() === false) return false;
    if (isRead) this.#reading = device.read?.()[Symbol.iterator]();
    else this.#writing = { device, bytes: [] };
    return true;
  }

  /** Gives whether the byte is acknowledged. */
  writeByte(byte: number): boolean {
    this.#writing?.bytes.push(byte);
    return this.#writing !== undefined;
  }

  readByte(): number {
    const next = this.#reading?.next();
    return next && !next.done ? next.value & 0xff : 0xff;
  }

  stop(): void {
    const writing = this.#writing;
    this.reset();
    writing?.device.write?.(Uint8Array.from(writing.bytes));
  }

  /** A reset of the chip drops the message that it was sending. */
  reset(): void {
    this.#writing = undefined;
    this.#reading = undefined;
  }
}

export class MockI2cBus implements I2cBus {
  readonly #wires: MockI2cWires;
  readonly #clock: VirtualClock;
  #hz = 0;

  constructor(wires: MockI2cWires, clock: VirtualClock) {
    this.#wires = wires;
    this.#clock = clock;
  }

  open(hz: number): void {
    checkI2cRate(hz);
    this.#hz = hz;
  }

  write(address: number, data: Uint8Array, stop: boolean): boolean {
    return this.#transfer(address, false, data.length, stop, (index) => this.#wires.writeByte(data[index]));
  }

  read(address: number, into: Uint8Array, stop: boolean): boolean {
    return this.#transfer(address, true, into.length, stop, (index) => {
      into[index] = this.#wires.readByte();
      return true;
    });
  }

  close(): void {
    this.#wires.stop();
    this.#hz = 0;
  }

  reset(): void {
    this.#wires.reset();
    this.#hz = 0;
  }

  #transfer(address: number, isRead: boolean, length: number, stop: boolean, move: (at: number) => boolean): boolean {
    if (!this.#hz) throw new Error("the I2C bus is not open");
    const byteMs = (1000 * CLOCKS_PER_BYTE) / this.#hz;
    this.#clock.sleep(byteMs);
    let isAcknowledged = this.#wires.start(address, isRead);
    for (let index = 0; isAcknowledged && index < length; index++) {
      this.#clock.sleep(byteMs);
      isAcknowledged = move(index);
    }
    if (stop || !isAcknowledged) this.#wires.stop();
    return isAcknowledged;
  }
}
