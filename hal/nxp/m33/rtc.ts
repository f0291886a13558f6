// The RTC, whose general-purpose registers outlast a reset.
import type { Sequence } from "../sequence.js";

const CTRL_SWRESET = 1;
export const GPREG = 0x40;

export interface RtcBlock {
  readonly base: number;
  /** The register that sets its bus clock, and its bit there. */
  readonly clockSet: number;
  readonly clockBit: number;
}

/** Power-on leaves it held in reset. Its counters stay as they are. */
export function releaseRtc(steps: Sequence, { base, clockSet, clockBit }: RtcBlock): void {
  steps.write32(clockSet, clockBit).modify(base, CTRL_SWRESET, 0);
}

/** For engine/port/exits.c. */
export function faultFlags({ base, clockSet, clockBit }: RtcBlock): string[] {
  return [`-DFAULT_WORDS=${base + GPREG}`, `-DFAULT_CLOCK_SET=${clockSet}`, `-DFAULT_CLOCK_BITS=${clockBit}`];
}
