// An application's pins and I2C buses, over a family's ports.
import type { Clock } from "../clock.js";
import type { Gpio, PinMode } from "../gpio.js";
import type { I2cBus } from "../i2c.js";
import type { Attach } from "./board-support.js";
import type { Bus } from "./bus.js";
import { type PadRole, padWrites } from "./pads.js";
import { runChecked, Sequence } from "./sequence.js";
import { type I2cWiring, type IoWiring, type Ports, writeAll } from "./wiring.js";

/** Hardware that remembers a pin's edges, however short. */
export interface EdgeLatch {
  /** With 0 it stops. Throws if it cannot watch this pin. */
  watch(pin: number, edges: number): void;
  take(pin: number): boolean;
}

export interface IoDrivers {
  readonly ports: Ports;
  openLatch(bus: Bus): EdgeLatch;
  openI2c(bus: Bus, clock: Clock, wiring: I2cWiring): I2cBus;
}

/** An output has an input's settings, so that it can be read back. */
const ROLES: Readonly<Record<PinMode, PadRole>> = {
  input: "input",
  "input-pull-up": "pulledUp",
  "input-pull-down": "pulledDown",
  output: "input",
  "output-open-drain": "openDrain",
};

export function attachIo({ ports, openLatch, openI2c }: IoDrivers, { pads, pinout, i2c }: IoWiring): Attach {
  return (bus, hal) => {
    const latch = openLatch(bus);

    function setUp(pin: number, mode: PinMode, level: number): void {
      const steps = new Sequence();
      const isOutput = mode.startsWith("output");
      const bank = pads.find((each) => pin >= each.pin && pin < each.pin + each.count);
      // A pin that is to be open-drain must not drive high meanwhile, nor an output float.
      if (!isOutput) ports.makeInput(steps, pin);
      if (mode === "output") ports.makeOutput(steps, pin, level === 1);
      if (bank) writeAll(steps, padWrites(bank, pin, bank.style.gpioFunction, ROLES[mode], isOutput));
      if (mode === "output-open-drain") ports.makeOutput(steps, pin, level === 1);
      runChecked(bus, steps.build(), "setting up a pin");
    }

    const gpio: Gpio = {
      pinout,
      open(pin, mode, level, edges) {
        setUp(pin, mode, level);
        latch.watch(pin, edges);
      },
      read: (pin) => (ports.read(bus, pin) ? 1 : 0),
      write: (pin, level) => ports.write(bus, pin, level === 1),
      takeEdge: (pin) => latch.take(pin),
      close(pin) {
        latch.watch(pin, 0);
        setUp(pin, "input", 0);
      },
    };
    return { ...hal, gpio, i2c: i2c.map((wiring) => openI2c(bus, hal.clock, wiring)) };
  };
}
