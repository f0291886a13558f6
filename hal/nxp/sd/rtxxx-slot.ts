// The slot of the RT500's and the RT600's EVK: uSDHC0 on the free-running oscillator, with its own detect input.
import type { Attach } from "../board-support.js";
import { release, restart } from "../m33/gate.js";
import { CLKCTL0, CLKCTL1, gate, RSTCTL0, RSTCTL1 } from "../m33/rtxxx.js";
import { powerUpMemory } from "../m33/rtxxx-power.js";
import { runChecked, Sequence } from "../sequence.js";
import { attachSd } from "./slot.js";
import { Usdhc } from "./usdhc.js";

const SDIO0FCLKSEL = CLKCTL0 + 0x680;
const SDIO0FCLKDIV = CLKCTL0 + 0x684;
const WAKECLK32KHZSEL = CLKCTL0 + 0x730;
const WAKECLK32KHZDIV = CLKCTL0 + 0x734;
const PDRUNCFG0_CLR = 0x40002630;
const IOPCTL = 0x40004000;
const GPIO_B = 0x40100000;
const GPIO_DIRSET = 0x40102380;
const USDHC0 = 0x40136000;

const FROM_FRO = 3;
const FROM_LPOSC = 1;
const LPOSC_PD = 1 << 14;
const DIVIDER_CHANGING = 0x80000000;
const SD_PIN = 0x41;
const PULL_UP = 0x30;

// Pins are counted from PIO0_0, 32 to a port.
const CLOCK_PIN = 32 + 30;
/** CMD, D0 to D3, and the detect switch. */
const PULLED_UP_PINS = [32 + 31, 64, 65, 66, 67, 64 + 9];
const POWER_PIN = 64 + 10;

export interface RtxxxSlot {
  /** The most that the FRO gives the controller. */
  readonly rootHz: number;
  /** Of the controller's RAM, in PDRUNCFG1. */
  readonly memoryBits: number;
  /** A GPIO that selects 3.3 V for the bus while it is low. */
  readonly voltagePin?: number;
}

function driveLow(steps: Sequence, pin: number): void {
  const port = pin >> 5;
  release(steps, gate(CLKCTL1, RSTCTL1, 1, 1 << port));
  steps
    .write32(IOPCTL + 4 * pin, 0)
    .write8(GPIO_B + pin, 0)
    .write32(GPIO_DIRSET + 4 * port, 1 << (pin & 31));
}

export function rtxxxSlot({ rootHz, memoryBits, voltagePin }: RtxxxSlot): Attach {
  return attachSd((bus, timing) => {
    const steps = new Sequence();
    powerUpMemory(steps, memoryBits);
    steps
      // The controller debounces the detect switch with this clock: the 1 MHz oscillator, divided by 32.
      .write32(PDRUNCFG0_CLR, LPOSC_PD)
      .write32(WAKECLK32KHZDIV, 31)
      .write32(WAKECLK32KHZSEL, FROM_LPOSC)
      .write32(SDIO0FCLKSEL, FROM_FRO)
      .write32(SDIO0FCLKDIV, 0)
      .poll(SDIO0FCLKDIV, DIVIDER_CHANGING, 0)
      .write32(IOPCTL + 4 * CLOCK_PIN, SD_PIN);
    for (const pin of PULLED_UP_PINS) steps.write32(IOPCTL + 4 * pin, SD_PIN | PULL_UP);
    driveLow(steps, POWER_PIN);
    if (voltagePin !== undefined) driveLow(steps, voltagePin);
    restart(steps, gate(CLKCTL0, RSTCTL0, 1, 1 << 2));
    runChecked(bus, steps.build(), "setting up the slot");
    const setPower = (isOn: boolean): void => bus.write8(GPIO_B + POWER_PIN, Number(isOn));
    return new Usdhc(bus, timing, { base: USDHC0, rootHz, setPower });
  });
}
