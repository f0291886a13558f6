// The chip's pins, as a GPIO model and the parts of the board see them. Pins are numbered as in hal/gpio.ts.
import type { Level } from "../hal/gpio.js";
import type { MockPins, PinDrive } from "../hal/mock/gpio.js";

export class Wires {
  /** A test drives and reads the pins here. */
  readonly outside: MockPins;
  readonly #drives = new Map<number, PinDrive>();
  readonly #sensors = new Map<number, () => Level | undefined>();
  #onDrive: (() => void)[] = [];
  #unwatch: (() => void)[] = [];

  constructor(outside: MockPins) {
    this.outside = outside;
  }

  /** Lets go of every pin, and forgets the models of the last boot. */
  reset(): void {
    for (const unwatch of this.#unwatch) unwatch();
    this.#unwatch = [];
    this.#onDrive = [];
    this.#sensors.clear();
    this.#drives.clear();
    this.outside.reset();
  }

  drive(pin: number, drive: PinDrive): void {
    if (this.#drives.get(pin) === drive) return;
    this.#drives.set(pin, drive);
    this.outside.drive(pin, drive);
    for (const listener of this.#onDrive) listener();
  }

  /** What the chip itself does to a pin. */
  driveOf(pin: number): PinDrive {
    return this.#drives.get(pin);
  }

  onDrive(listener: () => void): void {
    this.#onDrive.push(listener);
  }

  /** Until the next reset. */
  watch(watcher: (pin: number, level: Level) => void): void {
    this.#unwatch.push(this.outside.watch(watcher));
  }

  /** Connects a part that cannot say when it changes, such as the switch of a card slot. */
  sense(pin: number, level: () => Level | undefined): void {
    this.#sensors.set(pin, level);
  }

  isSensed(pin: number): boolean {
    return this.#sensors.has(pin);
  }

  /** Looks at those parts. A model calls it before it shows a pin's level. */
  sample(): void {
    for (const [pin, level] of this.#sensors) this.outside.set(pin, level());
  }
}
