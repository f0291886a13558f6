// The slot of a Cortex-M7 EVK: uSDHC1, with the detect switch and the power switch on GPIOs.
import type { Attach } from "../board-support.js";
import type { Bus } from "../bus.js";
import { runChecked, Sequence } from "../sequence.js";
import { attachSd } from "./slot.js";
import { Usdhc } from "./usdhc.js";

const GPIO_DR = 0;
const GPIO_GDIR = 4;
const GPIO_PSR = 8;

export interface Pin {
  readonly port: number;
  readonly bit: number;
}

export interface ImxrtSlot {
  readonly base: number;
  /** Adds the steps that clock the controller and the GPIOs, and gives the controller's root clock. */
  startClocks(steps: Sequence, bus: Bus): number;
  /** From a pad's multiplexer register to its control register. */
  readonly controlOffset: number;
  readonly pads: readonly (readonly [muxRegister: number, alternative: number, control: number])[];
  /** Low while a card is in. */
  readonly detect: Pin;
  readonly power: Pin & { readonly isActiveLow?: boolean };
}

export function imxrtSlot({ base, startClocks, controlOffset, pads, detect, power }: ImxrtSlot): Attach {
  return attachSd((bus, timing) => {
    const steps = new Sequence();
    const rootHz = startClocks(steps, bus);
    for (const [mux, alternative, control] of pads)
      steps.write32(mux, alternative).write32(mux + controlOffset, control);
    const powerMask = (1 << power.bit) >>> 0;
    steps.modify(detect.port + GPIO_GDIR, 1 << detect.bit, 0).modify(power.port + GPIO_GDIR, 0, powerMask);
    runChecked(bus, steps.build(), "setting up the slot");
    return new Usdhc(bus, timing, {
      base,
      rootHz,
      isCardPresent: () => !(bus.read32(detect.port + GPIO_PSR) & (1 << detect.bit)),
      setPower(isOn) {
        const isHigh = isOn !== (power.isActiveLow ?? false);
        bus.run(new Sequence().modify(power.port + GPIO_DR, powerMask, isHigh ? powerMask : 0).build());
      },
    });
  });
}
