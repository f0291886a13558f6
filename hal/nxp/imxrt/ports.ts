// The GPIO blocks of the Cortex-M7 parts.
import { Sequence } from "../sequence.js";
import type { Ports } from "../wiring.js";
import type { Peripherals } from "./chip.js";

export const GPIO_DR = 0;
export const GPIO_GDIR = 4;
export const GPIO_PSR = 8;

export function imxrtPorts({ gpio, startGpio }: Pick<Peripherals, "gpio" | "startGpio">): Ports {
  const maskOf = (pin: number): number => (1 << (pin & 31)) >>> 0;
  const setLevel = (steps: Sequence, pin: number, isHigh: boolean): Sequence =>
    steps.modify(gpio(pin >> 5) + GPIO_DR, maskOf(pin), isHigh ? maskOf(pin) : 0);
  return {
    makeInput(steps, pin) {
      startGpio(steps, pin >> 5);
      steps.modify(gpio(pin >> 5) + GPIO_GDIR, maskOf(pin), 0);
    },
    makeOutput(steps, pin, isHigh) {
      startGpio(steps, pin >> 5);
      setLevel(steps, pin, isHigh).modify(gpio(pin >> 5) + GPIO_GDIR, 0, maskOf(pin));
    },
    read: (bus, pin) => (bus.read32(gpio(pin >> 5) + GPIO_PSR) & maskOf(pin)) !== 0,
    write: (bus, pin, isHigh) => void bus.run(setLevel(new Sequence(), pin, isHigh).build()),
  };
}
