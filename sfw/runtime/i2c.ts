// ECMA-419's I2C.
import { hex } from "../../hal/binary.js";
import { type I2cBus, MAX_I2C_HZ, MIN_I2C_HZ } from "../../hal/i2c.js";
import { type ByteBuffer, bytesOf, checkFormat, closed, inRange } from "./arguments.js";
import { host } from "./host.js";
import { checkFree, gpio, pinNumber, releasePin, takePin } from "./pins.js";

const MAX_ADDRESS = 0x7f;
const MAX_READ = 0x10000;

export interface I2cOptions {
  readonly data: number | string;
  readonly clock: number | string;
  readonly hz: number;
  readonly address: number;
  readonly format?: string;
  readonly target?: unknown;
}

/** A bus that one or more instances share. */
interface OpenBus {
  readonly driver: I2cBus;
  readonly pins: readonly number[];
  readonly addresses: number[];
  hz: number;
}

/** By their place in the pinout. */
const buses: (OpenBus | undefined)[] = [];

export class I2C {
  declare target?: unknown;
  #bus: OpenBus | undefined;
  readonly #address: number;
  readonly #hz: number;

  constructor(options: I2cOptions) {
    const missing = ["data", "clock", "hz", "address"].find((name) => !(name in options));
    if (missing) throw new RangeError(`I2C needs the option ${missing}`);
    if (options.address === undefined) throw new Error("the I2C address is undefined");
    const pins = [pinNumber(options.data), pinNumber(options.clock)];
    const index = gpio().pinout.i2c.findIndex(({ data, clock }) => data === pins[0] && clock === pins[1]);
    const driver = host.context.hal.i2c?.[index];
    if (!driver) throw new RangeError(`pins ${pins.join(" and ")} are no I2C bus: start from device.I2C.default`);
    // Drivers ask for the most that their part can do.
    this.#hz = Math.min(inRange(options.hz, MIN_I2C_HZ, Infinity, "hz"), MAX_I2C_HZ);
    this.#address = inRange(options.address, 0, MAX_ADDRESS, "the address");
    checkFormat(options.format ?? "buffer", "buffer");
    const bus = buses[index] ?? { driver, pins, addresses: [], hz: 0 };
    if (bus.addresses.includes(this.#address)) throw new RangeError(`the address ${hex(this.#address)} is in use`);
    if (bus.addresses.length === 0) {
      for (const pin of pins) checkFree(pin, RangeError);
      driver.open(this.#hz);
      bus.hz = this.#hz;
      pins.forEach(takePin);
    }
    bus.addresses.push(this.#address);
    buses[index] = bus;
    this.#bus = bus;
    if ("target" in options) this.target = options.target;
  }

  /** Given a count, it returns the bytes. Given a buffer, it fills that and returns the count. */
  read(wanted: number | ByteBuffer, stop = true): ArrayBufferLike | number {
    const driver = this.#driver();
    const isCount = typeof wanted === "number";
    const into = isCount ? new Uint8Array(inRange(wanted, 0, MAX_READ, "the length")) : bytesOf(wanted);
    if (!driver.read(this.#address, into, Boolean(stop))) throw this.#noAnswer("read");
    return isCount ? into.buffer : into.length;
  }

  write(data: ByteBuffer, stop = true): void {
    if (!this.#driver().write(this.#address, bytesOf(data), Boolean(stop))) throw this.#noAnswer("write");
  }

  /** `stop` is whether one comes between the two. */
  writeRead(data: ByteBuffer, wanted: number | ByteBuffer, stop = true): ArrayBufferLike | number {
    this.write(data, stop);
    return this.read(wanted);
  }

  close(): void {
    const bus = this.#bus;
    if (!bus) return;
    this.#bus = undefined;
    bus.addresses.splice(bus.addresses.indexOf(this.#address), 1);
    if (bus.addresses.length > 0) return;
    bus.pins.forEach(releasePin);
    bus.driver.close();
  }

  get format(): string {
    return "buffer";
  }

  set format(value: string) {
    checkFormat(value, "buffer");
  }

  /** At this instance's rate. */
  #driver(): I2cBus {
    const bus = this.#bus;
    if (!bus) throw closed("I2C");
    if (bus.hz !== this.#hz) {
      bus.driver.close();
      bus.driver.open(this.#hz);
      bus.hz = this.#hz;
    }
    return bus.driver;
  }

  #noAnswer(what: string): Error {
    return new Error(`the I2C ${what} failed: nothing acknowledges at ${hex(this.#address)}`);
  }
}
