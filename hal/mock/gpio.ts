import { checkEdges, FALLING, type Gpio, hasPin, type Level, type PinMode, type Pinout, RISING } from "../gpio.js";
import type { MockProcessor } from "./processor.js";

/** What the chip does to a pin. */
export type PinDrive = Level | "pull-up" | "pull-down" | undefined;

/** The wires outside the chip. A test is on one end of them, and MockGpio or the emulator's model on the other. */
export class MockPins {
  readonly #chip = new Map<number, PinDrive>();
  readonly #outside = new Map<number, Level | undefined>();
  readonly #nets = new Map<number, number[]>();
  readonly #watchers = new Set<(pin: number, level: Level) => void>();

  /** Low wins a fight between drivers, and any driver beats a pull. A floating pin reads low. */
  level(pin: number): Level {
    const drives = this.#netOf(pin).flatMap((member) => [this.#chip.get(member), this.#outside.get(member)]);
    return !drives.includes(0) && (drives.includes(1) || drives.includes("pull-up")) ? 1 : 0;
  }

  isHeldLow(pin: number): boolean {
    return this.#netOf(pin).some((member) => this.#outside.get(member) === 0);
  }

  /** Drives a pin from outside, or with undefined lets go of it. */
  set(pin: number, level: Level | undefined): void {
    this.#change(this.#netOf(pin), () => this.#outside.set(pin, level));
  }

  drive(pin: number, drive: PinDrive): void {
    this.#change(this.#netOf(pin), () => this.#chip.set(pin, drive));
  }

  /** A jumper wire. */
  connect(first: number, second: number): void {
    const net = [...new Set([...this.#netOf(first), ...this.#netOf(second)])];
    this.#change(net, () => {
      for (const member of net) this.#nets.set(member, net);
    });
  }

  /** Calls `watcher` at each change of any pin's level. Returns a function that stops it. */
  watch(watcher: (pin: number, level: Level) => void): () => void {
    this.#watchers.add(watcher);
    return () => this.#watchers.delete(watcher);
  }

  /** A reset lets go of every pin. */
  reset(): void {
    for (const pin of this.#chip.keys()) this.drive(pin, undefined);
  }

  #netOf(pin: number): number[] {
    return this.#nets.get(pin) ?? [pin];
  }

  #change(pins: readonly number[], change: () => void): void {
    const before = pins.map((pin) => this.level(pin));
    change();
    const after = pins.map((pin) => this.level(pin));
    for (const [index, pin] of pins.entries()) {
      if (after[index] !== before[index]) for (const watcher of this.#watchers) watcher(pin, after[index]);
    }
  }
}

interface OpenPin {
  readonly mode: PinMode;
  readonly edges: number;
  hasEdge: boolean;
}

export class MockGpio implements Gpio {
  readonly pinout: Pinout;
  readonly #pins: MockPins;
  readonly #processor: MockProcessor;
  readonly #open = new Map<number, OpenPin>();

  constructor(pinout: Pinout, pins: MockPins, processor: MockProcessor) {
    this.pinout = pinout;
    this.#pins = pins;
    this.#processor = processor;
    pins.watch((pin, level) => {
      const state = this.#open.get(pin);
      if (state && state.edges & (level ? RISING : FALLING)) state.hasEdge = true;
    });
  }

  open(pin: number, mode: PinMode, level: Level, edges: number): void {
    this.#processor.checkRunning();
    if (!hasPin(this.pinout, pin)) throw new RangeError(`this board has no pin ${pin}`);
    this.#open.delete(pin);
    const { edgeLimits } = this.pinout;
    if (edges && edgeLimits)
      checkEdges(edgeLimits, pin, [...this.#open.values()].filter((other) => other.edges).length);
    this.#pins.drive(pin, driveOf(mode, level));
    this.#open.set(pin, { mode, edges, hasEdge: false });
  }

  read(pin: number): Level {
    this.#stateOf(pin);
    return this.#pins.level(pin);
  }

  write(pin: number, level: Level): void {
    this.#pins.drive(pin, driveOf(this.#stateOf(pin).mode, level));
  }

  takeEdge(pin: number): boolean {
    const state = this.#stateOf(pin);
    const { hasEdge } = state;
    state.hasEdge = false;
    return hasEdge;
  }

  close(pin: number): void {
    this.#stateOf(pin);
    this.#open.delete(pin);
    this.#pins.drive(pin, undefined);
  }

  reset(): void {
    this.#open.clear();
    this.#pins.reset();
  }

  #stateOf(pin: number): OpenPin {
    this.#processor.checkRunning();
    const state = this.#open.get(pin);
    if (!state) throw new Error(`pin ${pin} is not open`);
    return state;
  }
}

function driveOf(mode: PinMode, level: Level): PinDrive {
  if (mode === "output") return level;
  if (mode === "output-open-drain") return level ? undefined : 0;
  if (mode === "input") return undefined;
  return mode === "input-pull-up" ? "pull-up" : "pull-down";
}
