// The true random number generator: a block of its own on the RT10xx, and with the same registers in the RT1170's CAAM.
import { viewOf } from "../../binary.js";
import type { Task } from "../../task.js";
import type { Bus } from "../bus.js";

const MCTL = 0x00;
const ENT = 0x40;
const WORDS = 16;

const RAW_SAMPLES = 1;
const DIVIDER_SHIFT = 2;
/** Gives the entropy to the CPU. The parts that lack the bit always do. */
const ACCESS = 0x20;
const RESET_DEFAULTS = 0x40;
const VALID = 0x400;
const ERROR = 0x1000;
const PROGRAM = 0x10000;

const POLL_MS = 10;
const MAX_POLLS = 200;

/** Fills `into`, a multiple of 64 bytes, with bits that have passed the block's statistical tests, or throws. */
export function* gatherEntropy(bus: Bus, base: number, into: Uint8Array): Task {
  // Which division of the ring oscillator passes the frequency test differs from part to part.
  for (let divider = 0; divider < 4; divider++) {
    const settings = RAW_SAMPLES | (divider << DIVIDER_SHIFT);
    bus.write32(base + MCTL, PROGRAM | ACCESS);
    bus.write32(base + MCTL, PROGRAM | ACCESS | ERROR | RESET_DEFAULTS);
    bus.write32(base + MCTL, PROGRAM | ACCESS | settings);
    bus.write32(base + MCTL, ACCESS | settings);
    bus.read32(base + ENT + 4 * (WORDS - 1));
    const isFilled = yield* fill(bus, base, viewOf(into));
    // CAAM's own generator gets no entropy while the CPU has access.
    bus.write32(base + MCTL, PROGRAM | settings);
    bus.write32(base + MCTL, settings);
    if (isFilled) return;
  }
  throw new Error("the random number generator fails its tests, and there is no network without it");
}

function* fill(bus: Bus, base: number, into: DataView): Task<boolean> {
  for (let at = 0; at < into.byteLength; ) {
    for (let polls = 0; polls < MAX_POLLS && !(bus.read32(base + MCTL) & (VALID | ERROR)); polls++) yield POLL_MS;
    if ((bus.read32(base + MCTL) & (VALID | ERROR)) !== VALID) return false;
    const first = bus.read32(base + ENT);
    let differences = 0;
    for (let index = 0; index < WORDS; index++, at += 4) {
      const word = bus.read32(base + ENT + 4 * index);
      differences |= word ^ first;
      into.setUint32(at, word);
    }
    // Reading the last word starts anew, but the flag falls only at the next read.
    bus.read32(base + ENT);
    if (!differences) return false;
  }
  return true;
}
