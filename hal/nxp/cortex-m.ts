// What every Cortex-M core has.
import type { Bus } from "./bus.js";

const NVIC_ISER = 0xe000e100;
const NVIC_ICER = 0xe000e180;
const NVIC_ICPR = 0xe000e280;
const AIRCR = 0xe000ed0c;
const SYSTEM_RESET_REQUEST = 0x05fa0004;

export function resetSystem(bus: Bus): never {
  // The request takes a moment to act.
  for (;;) {
    bus.barrier();
    bus.write32(AIRCR, SYSTEM_RESET_REQUEST);
  }
}

/** Sleeps until a device raises this interrupt, and leaves it disabled. The caller then clears it at the device. */
export function sleepUntilInterrupt(bus: Bus, irq: number): void {
  const word = 4 * (irq >> 5);
  const bit = (1 << (irq & 31)) >>> 0;
  // A request that is still raised becomes pending again at once, so none is lost.
  bus.write32(NVIC_ICPR + word, bit);
  bus.write32(NVIC_ISER + word, bit);
  bus.barrier();
  bus.waitForInterrupt();
  bus.write32(NVIC_ICER + word, bit);
}

/** Forgets an interrupt that its device no longer raises. */
export function clearPendingInterrupt(bus: Bus, irq: number): void {
  bus.write32(NVIC_ICPR + 4 * (irq >> 5), (1 << (irq & 31)) >>> 0);
}
