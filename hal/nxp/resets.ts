// What outlasts a reset: the flags that give its cause, and six words in a domain that only a loss of power clears.
// Four words are the registers of the last fault, which engine/port/exits.c stores. The fifth is the flags of the
// latest reset, or from a fault to the next boot its mark. The sixth is the Hal's.
import { hex } from "../binary.js";
import type { Console } from "../console.js";
import type { ResetCause, Resets } from "../resets.js";
import type { Bus } from "./bus.js";

const [PC, LR, CFSR, ADDRESS, FLAGS, WORD] = [0, 4, 8, 12, 16, 20];
/** In the upper half. Below it are HFSR, turned left by 14 bits, and the exception's number. */
const FAULT_MARK = 0xfa17;
/** Beside the flags, once the fault has been reported. */
const AFTER_FAULT = 0x10000;

export interface ResetBlock {
  /** The register in which flags add up until they are cleared. */
  readonly status: number;
  /** Set if it is an ordinary register. Otherwise writing a one clears a flag. */
  readonly isPlain?: boolean;
  /** The flags of each cause, in the order in which they are believed. */
  readonly causes: readonly (readonly [ResetCause, number])[];
  readonly words: number;
}

/** The first program after a reset reports a fault, and moves the flags to where the next program finds them too. */
export function openResets(bus: Bus, console: Console, { status, isPlain, causes, words }: ResetBlock): Resets {
  const mark = bus.read32(words + FLAGS);
  const hasFaulted = mark >>> 16 === FAULT_MARK;
  const raised = bus.read32(status);
  if (raised & 0xffff || hasFaulted) {
    bus.write32(words + FLAGS, (raised & 0xffff) | (hasFaulted ? AFTER_FAULT : 0));
    bus.write32(status, isPlain ? (raised & ~0xffff) >>> 0 : raised);
  }
  const flags = bus.read32(words + FLAGS);
  if (hasFaulted) {
    const show = (offset: number): string => hex(bus.read32(words + offset));
    const hfsr = hex((((mark & 0xf000) << 18) | ((mark & 0xf000) >> 14)) >>> 0);
    console.writeLine(
      `Fault before this reset: exception=${mark & 0x1ff} PC=${show(PC)} LR=${show(LR)} CFSR=${show(CFSR)} HFSR=${hfsr} address=${show(ADDRESS)}`,
    );
  }
  return {
    cause: () => causes.find(([, mask]) => flags & mask)?.[0] ?? "pin",
    followsFault: flags >>> 16 === AFTER_FAULT >>> 16,
    read: () => bus.read32(words + WORD),
    write: (word) => bus.write32(words + WORD, word),
  };
}
