export type Level = 0 | 1;
export type PinMode = "input" | "input-pull-up" | "input-pull-down" | "output" | "output-open-drain";

/** Edges are a set of these bits. */
export const RISING = 1;
export const FALLING = 2;

/** A pin's number is 32 times its port's, as the chip's manual counts ports, plus its bit. */
export interface Pinout {
  /** By port: a mask of the pins that an application may use. */
  readonly ports: readonly number[];
  /** Absent where every pin can latch its edges. */
  readonly edgeLimits?: EdgeLimits;
  /** What `device.pin` holds, such as `led` and `button`. */
  readonly names: Readonly<Record<string, number>>;
  /** The pins of each I2C bus. The first is the default. */
  readonly i2c: readonly { readonly data: number; readonly clock: number }[];
}

export interface EdgeLimits {
  /** Only the pins below this have edges. */
  readonly pins: number;
  readonly count: number;
}

/** `watched` counts the other pins whose edges are latched. */
export function checkEdges({ pins, count }: EdgeLimits, pin: number, watched: number): void {
  if (pin >= pins) throw new RangeError(`this chip has edges only on pins 0 to ${pins - 1}`);
  if (watched >= count) throw new RangeError(`this chip has edges on ${count} pins at once`);
}

export function hasPin({ ports }: Pinout, pin: number): boolean {
  return Number.isInteger(pin) && pin >= 0 && pin < 32 * ports.length && (ports[pin >> 5] & (1 << (pin & 31))) !== 0;
}

/** Polled pins. The caller passes only pins of the pinout, and keeps track of which are open. */
export interface Gpio {
  readonly pinout: Pinout;
  /** An output starts at `level`, with no glitch. An input latches `edges` from now on. Throws if the pin cannot do it. */
  open(pin: number, mode: PinMode, level: Level, edges: number): void;
  read(pin: number): Level;
  write(pin: number, level: Level): void;
  /** Whether one of the pin's edges has come since it was opened or last asked, however short the pulse. */
  takeEdge(pin: number): boolean;
  /** Leaves it an input that latches nothing. */
  close(pin: number): void;
}
