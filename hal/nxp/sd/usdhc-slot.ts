// A card slot on a uSDHC, with its detect switch and its power switch.
import type { Attach } from "../board-support.js";
import type { Bus } from "../bus.js";
import { runChecked, Sequence } from "../sequence.js";
import { type CardWiring, type Ports, writeAll } from "../wiring.js";
import { attachSd } from "./slot.js";
import { Usdhc } from "./usdhc.js";

export interface UsdhcBlock {
  readonly base: number;
  /** Adds the steps that give the controller its power and clocks, and gives its root clock. */
  start(steps: Sequence, bus: Bus): number;
}

export function usdhcSlot({ base, start }: UsdhcBlock, ports: Ports, wiring: CardWiring): Attach {
  const { hasSwitch, detect, power } = wiring;
  return attachSd((bus, timing) => {
    const steps = new Sequence();
    const rootHz = start(steps, bus);
    writeAll(steps, wiring.pads);
    if (detect !== undefined) ports.makeInput(steps, detect);
    if (power) ports.makeOutput(steps, power.pin, power.isActiveLow);
    for (const pin of wiring.heldLow) ports.makeOutput(steps, pin, false);
    runChecked(bus, steps.build(), "setting up the slot");
    return new Usdhc(bus, timing, {
      base,
      rootHz,
      isCardPresent: !hasSwitch ? () => undefined : detect === undefined ? undefined : () => !ports.read(bus, detect),
      setPower: (isOn) => power && ports.write(bus, power.pin, isOn !== power.isActiveLow),
    });
  });
}
