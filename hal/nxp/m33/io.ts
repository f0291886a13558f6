// An application's pins and I2C buses on the Cortex-M33 parts.
import type { Attach } from "../board-support.js";
import { attachIo } from "../gpio.js";
import type { Sequence } from "../sequence.js";
import type { IoWiring } from "../wiring.js";
import { openFlexcommI2c } from "./i2c.js";
import type { Clocked } from "./peripherals.js";
import { type PintBlock, pintEdges } from "./pint.js";
import { type GpioBlock, m33Ports } from "./ports.js";

export function m33Io(
  gpio: GpioBlock,
  pint: PintBlock,
  flexcomm: (steps: Sequence, index: number) => Clocked,
  wiring: IoWiring,
): Attach {
  return attachIo(
    {
      ports: m33Ports(gpio),
      openLatch: (bus) => pintEdges(bus, pint),
      openI2c: (bus, clock, { block, pads }) => openFlexcommI2c(bus, clock, (steps) => flexcomm(steps, block), pads),
    },
    wiring,
  );
}
