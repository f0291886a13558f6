// Power for the RAM inside a peripheral of the RT500 or RT600.
import type { Sequence } from "../sequence.js";

const PDRUNCFG1_CLR = 0x40002634;
const PMC_STATUS = 0x40135004;
const PMC_CTRL = 0x4013500c;
const BUSY = 1;
const APPLY = 1;

/** `bits` are the RAM's array and periphery bits in PDRUNCFG1. */
export function powerUpMemory(steps: Sequence, bits: number): void {
  steps.write32(PDRUNCFG1_CLR, bits).poll(PMC_STATUS, BUSY, 0).modify(PMC_CTRL, 0, APPLY).poll(PMC_STATUS, BUSY, 0);
}
