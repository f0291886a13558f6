import type { Bus } from "../../../hal/nxp/bus.js";
import { flushAhbBuffers } from "../../../hal/nxp/flexspi.js";
import { cleanAndInvalidateAll } from "../../../hal/nxp/imxrt/caches.js";
import type { ImxrtChip } from "../../../hal/nxp/imxrt/chip.js";
import { wdog } from "../../../hal/nxp/imxrt/watchdog.js";
import type { Sequence } from "../../../hal/nxp/sequence.js";
import { type Chip, openRemap } from "./chip.js";

export interface ImxrtFacts extends Partial<Pick<ImxrtChip, "flexspi" | "sizes" | "remap">> {
  readonly wdog: number;
}

export default function openImxrt(bus: Bus, flashBase: number, facts: ImxrtFacts): Chip {
  const { flexspi, sizes, remap } = facts;
  const watchdog = wdog(bus, facts.wdog);
  if (!(remap && flexspi && sizes)) return { watchdog };
  const flush = (steps: Sequence): void => {
    flushAhbBuffers(steps, flexspi);
    cleanAndInvalidateAll(steps, sizes);
  };
  return { watchdog, ...openRemap(bus, { ...remap, flashBase, flush }) };
}
