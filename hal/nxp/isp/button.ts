import type { Attach } from "../board-support.js";
import { Sequence } from "../sequence.js";
import { type ButtonWiring, type Ports, writeAll } from "../wiring.js";

/** The pad stays an input with a pull-up. */
export function attachButton(ports: Ports, { pin, pads }: ButtonWiring): Attach {
  return (bus, hal) => {
    const steps = new Sequence();
    ports.makeInput(steps, pin);
    bus.run(writeAll(steps, pads).build());
    return { ...hal, isButtonDown: () => !ports.read(bus, pin) };
  };
}
