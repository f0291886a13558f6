// An application's pins and I2C buses on the Cortex-M7 parts.
import type { Attach } from "../board-support.js";
import { attachIo } from "../gpio.js";
import type { IoWiring } from "../wiring.js";
import type { Peripherals } from "./chip.js";
import { gpioEdges } from "./edge-latch.js";
import { type Lpi2cBlock, openLpi2c } from "./lpi2c.js";
import { imxrtPorts } from "./ports.js";

export function imxrtIo(
  blocks: Pick<Peripherals, "gpio" | "startGpio">,
  lpi2c: (block: number) => Lpi2cBlock,
  wiring: IoWiring,
): Attach {
  return attachIo(
    {
      ports: imxrtPorts(blocks),
      openLatch: (bus) => gpioEdges(bus, blocks.gpio),
      openI2c: (bus, clock, { block, pads }) => openLpi2c(bus, clock, lpi2c(block), pads),
    },
    wiring,
  );
}
