// What a test has put on a board's pins and buses. It outlasts the mocks, which each run makes anew.
import { hasPin, type Level, type Pinout } from "../../hal/gpio.js";
import type { MockBoard } from "../../hal/mock/board.js";
import { MockPins } from "../../hal/mock/gpio.js";
import type { I2cDevice } from "../../hal/mock/i2c.js";
import { Refusal } from "../../hal/refusal.js";
import type { Pin } from "./api.js";
import type { ScriptPlayer } from "./script-player.js";

export class Surroundings {
  readonly #pinout: Pinout;
  readonly #levels = new Map<number, Level | undefined>();
  readonly #jumpers: [number, number][] = [];
  readonly #devices: Map<number, I2cDevice>[];
  #pins = new MockPins();
  #changes: { pin: number; ms: number; level: Level }[] = [];
  #putOnBus: (bus: number, address: number) => void = () => {};

  constructor(pinout: Pinout) {
    this.#pinout = pinout;
    this.#devices = pinout.i2c.map(() => new Map());
  }

  get hasDevices(): boolean {
    return this.#devices.some(({ size }) => size > 0);
  }

  pin(name: string | number): Pin {
    const pin = this.#numberOf(name);
    const level = (): Level => this.#pins.level(pin);
    const changes = () => this.#changes.filter((change) => change.pin === pin).map(({ ms, level }) => ({ ms, level }));
    return {
      get level() {
        return level();
      },
      get changes() {
        return changes();
      },
      set: (value) => {
        if (![0, 1, undefined].includes(value)) throw new Refusal(`a level is 0, 1 or undefined, not ${value}`);
        this.#levels.set(pin, value);
        this.#pins.set(pin, value);
      },
      connect: (other) => void this.#jumpers.push([pin, this.#numberOf(other)]),
    };
  }

  i2c(address: number, device: I2cDevice | undefined, bus = 0): void {
    const devices = this.#devices[bus];
    if (!devices) throw new Refusal(`there is no I2C bus ${bus}: this board has ${this.#devices.length}`);
    if (address !== (address & 0x7f)) throw new Refusal(`an I2C address has 7 bits, unlike ${address}`);
    if (device) devices.set(address, device);
    else devices.delete(address);
    this.#putOnBus(bus, address);
  }

  wire({ pins, i2c }: MockBoard, player: ScriptPlayer): void {
    this.#pins = pins;
    this.#changes = [];
    for (const [first, second] of this.#jumpers) pins.connect(first, second);
    for (const [pin, level] of this.#levels) pins.set(pin, level);
    pins.watch((pin, level) => {
      if (player.elapsedMs !== undefined) this.#changes.push({ pin, ms: player.elapsedMs, level });
    });
    this.#putOnBus = (bus, address) => {
      const device = this.#devices[bus].get(address);
      if (device) i2c[bus].devices.set(address, guarded(device, player));
      else i2c[bus].devices.delete(address);
    };
    for (const [bus, devices] of this.#devices.entries())
      for (const address of devices.keys()) this.#putOnBus(bus, address);
  }

  #numberOf(name: string | number): number {
    const { names } = this.#pinout;
    const pin = typeof name === "string" ? names[name] : name;
    if (hasPin(this.#pinout, pin)) return pin;
    throw new Refusal(`this board has no pin ${name}; its names are: ${Object.keys(names).join(", ")}`);
  }
}

function guarded(device: I2cDevice, player: ScriptPlayer): I2cDevice {
  return {
    isReady: () => player.attempt(() => device.isReady?.()) !== false,
    write: (data) => player.attempt(() => device.write?.(data)),
    read() {
      const bytes = player.attempt(() => device.read?.()[Symbol.iterator]());
      const next = () => player.attempt(() => bytes?.next()) ?? { done: true as const, value: undefined };
      return { [Symbol.iterator]: () => ({ next }) };
    },
  };
}
