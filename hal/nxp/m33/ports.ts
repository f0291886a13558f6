// The GPIO block of the Cortex-M33 parts.
import type { Ports } from "../wiring.js";
import { type Gate, release } from "./gate.js";

const PIN = 0x2100;
const DIRSET = 0x2380;
const DIRCLR = 0x2400;

export interface GpioBlock {
  /** It starts with a byte for each pin. */
  readonly base: number;
  gate(port: number): Gate;
}

export function m33Ports({ base, gate }: GpioBlock): Ports {
  return {
    makeInput(steps, pin) {
      release(steps, gate(pin >> 5));
      steps.write32(base + DIRCLR + 4 * (pin >> 5), (1 << (pin & 31)) >>> 0);
    },
    makeOutput(steps, pin, isHigh) {
      release(steps, gate(pin >> 5));
      steps.write8(base + pin, Number(isHigh)).write32(base + DIRSET + 4 * (pin >> 5), (1 << (pin & 31)) >>> 0);
    },
    read: (bus, pin) => bus.read8(base + pin) !== 0,
    write: (bus, pin, isHigh) => bus.write8(base + pin, Number(isHigh)),
  };
}

export interface PinLevel {
  readonly register: number;
  readonly bit: number;
  readonly gate: Gate;
}

/** The block shows a pin's level whatever function the pin has. */
export function levelOf({ base, gate }: GpioBlock, pin: number): PinLevel {
  return { register: base + PIN + 4 * (pin >> 5), bit: (1 << (pin & 31)) >>> 0, gate: gate(pin >> 5) };
}
