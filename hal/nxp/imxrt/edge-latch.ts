// Each GPIO of the Cortex-M7 parts notes its own edges, whether or not it may interrupt.
import { FALLING, RISING } from "../../gpio.js";
import type { Bus } from "../bus.js";
import type { EdgeLatch } from "../gpio.js";
import { Sequence } from "../sequence.js";

const ICR = 0x0c;
const ISR = 0x18;
const EDGE_SEL = 0x1c;
const ON_RISING = 2;
const ON_FALLING = 3;

export function gpioEdges(bus: Bus, baseOf: (port: number) => number): EdgeLatch {
  const maskOf = (pin: number): number => (1 << (pin & 31)) >>> 0;
  const watched = new Set<number>();
  return {
    watch(pin, edges) {
      watched.delete(pin);
      if (!edges) return;
      const base = baseOf(pin >> 5);
      const shift = 2 * (pin & 15);
      const steps = new Sequence()
        .modify(
          base + ICR + (pin & 16) / 4,
          (3 << shift) >>> 0,
          ((edges === RISING ? ON_RISING : ON_FALLING) << shift) >>> 0,
        )
        .modify(base + EDGE_SEL, maskOf(pin), edges === RISING + FALLING ? maskOf(pin) : 0)
        .write32(base + ISR, maskOf(pin));
      bus.run(steps.build());
      watched.add(pin);
    },
    take(pin) {
      const flags = baseOf(pin >> 5) + ISR;
      if (!watched.has(pin) || !(bus.read32(flags) & maskOf(pin))) return false;
      bus.write32(flags, maskOf(pin));
      return true;
    },
  };
}
