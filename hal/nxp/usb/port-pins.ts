import type { Bus } from "../bus.js";
import { runChecked, Sequence } from "../sequence.js";
import { type Ports, type UdiskWiring, writeAll } from "../wiring.js";
import type { UsbBlock } from "./phy.js";

/** The block of a host port that also sets the port's pins, and turns its supply on. */
export function withPortPins<Block extends UsbBlock>(block: Block, ports: Ports, { pads, power }: UdiskWiring): Block {
  function setPins(bus: Bus): void {
    const steps = writeAll(new Sequence(), pads);
    if (power) ports.makeOutput(steps, power.pin, !power.isActiveLow);
    runChecked(bus, steps.build(), "setting up the USB port");
  }
  const powerUp: UsbBlock["powerUp"] = (bus, clock) => {
    block.powerUp(bus, clock);
    if (pads.length > 0) setPins(bus);
  };
  return { ...block, powerUp };
}
