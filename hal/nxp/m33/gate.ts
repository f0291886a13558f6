// A peripheral's bus clock and reset line. Each is a bit of a register that has a set and a clear register above it.
import type { Bus } from "../bus.js";
import type { Sequence } from "../sequence.js";

export interface Gate {
  readonly clock: number;
  readonly reset: number;
  /** From a register to its set register, and from there to its clear register. */
  readonly stride: number;
  readonly bit: number;
}

/** Starts the clock and ends the reset. A peripheral that is already running keeps its state. */
export function release(steps: Sequence, { clock, reset, stride, bit }: Gate): void {
  steps
    .write32(clock + stride, bit)
    .write32(reset + 2 * stride, bit)
    .poll(reset, bit, 0);
}

/** Leaves the peripheral running, with its registers at their reset values. */
export function restart(steps: Sequence, gate: Gate): void {
  steps.write32(gate.reset + gate.stride, gate.bit).poll(gate.reset, gate.bit, gate.bit);
  release(steps, gate);
}

export function shutDown(steps: Sequence, gate: Gate): void {
  restart(steps, gate);
  steps.write32(gate.clock + 2 * gate.stride, gate.bit);
}

/** Whether the peripheral's registers may be touched. */
export function isRunning(bus: Bus, { clock, reset, bit }: Gate): boolean {
  return (bus.read32(clock) & ~bus.read32(reset) & bit) !== 0;
}
