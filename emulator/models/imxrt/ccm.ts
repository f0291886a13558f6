// What the two families' clock controllers give the other models.
import { type ClockRoot, ModelError, type Peripheral } from "../../chip-model.js";

export type Gate =
  | `GPIO${1 | 2 | 3 | 4 | 5}`
  | `GPT${1 | 2}`
  | `WDOG${1 | 2 | 3 | 4}`
  | "CAAM"
  | "DCP"
  | "IOMUXC"
  | "IOMUXC_GPR"
  | "LPI2C1"
  | "LPUART1"
  | "PIT"
  | "SEMC"
  | "TRNG"
  | "USDHC1";

/** A driver may not count on the boot ROM for these. */
export const CLOSED_AT_START: readonly Gate[] = ["LPUART1", "LPI2C1", "GPT1", "GPT2", "CAAM", "DCP", "PIT", "TRNG"];

export interface Ccm {
  readonly blocks: readonly Peripheral[];
  isOpen(gate: Gate): boolean;
  coreHz(): number;
  /** 0 while it is off. */
  rootHz(root: ClockRoot): number;
  /** Whether WFI stops more than the core, so that an ordinary interrupt no longer ends it. */
  sleepsDeeply(): boolean;
}

/** For `registerBlock`: the part hangs the bus on an access to a block without a clock. */
export function gatedBy(ccm: Ccm, gate: Gate): { guard(): void } {
  return {
    guard() {
      if (!ccm.isOpen(gate)) throw new ModelError(`${gate} is accessed while its clock is gated`);
    },
  };
}
