// Our register drivers for what ECMA-419 lacks. Zephyr has set up the clocks, the MPU and the caches.
import type { Bus } from "../../../hal/nxp/bus.js";
import { FlexspiRemap, type RemapOptions } from "../../../hal/nxp/flexspi-remap.js";
import { runChecked, Sequence } from "../../../hal/nxp/sequence.js";
import type { Remap } from "../../../hal/remap.js";
import type { Watchdog } from "../../../hal/watchdog.js";

export interface Chip {
  readonly watchdog: Watchdog;
  readonly remap?: Remap;
  /** Reads a range that lies behind the remap, and returns false for any other. */
  readonly readHidden?: (offset: number, into: Uint8Array) => boolean;
}

/** The default export of a family's module. */
export type OpenChip<Facts = unknown> = (bus: Bus, flashBase: number, facts: Facts) => Chip;

const PIECE_LENGTH = 1024;
const OFFSET_REGISTER = 8;

/**
 * Zephyr's flash drivers read through the mapped window, so firmware that runs from slot 2 would see itself in slot 1.
 * A sequence runs from RAM, and can lift the remap for as long as a copy takes.
 */
export function openRemap(bus: Bus, options: RemapOptions): Omit<Chip, "watchdog"> {
  const remap = new FlexspiRemap(bus, options);
  let buffer = 0;

  function setDistance(steps: Sequence, distance: number): void {
    steps.write32(options.registers + OFFSET_REGISTER, distance).barrier();
    options.flush(steps);
  }

  function readHidden(offset: number, into: Uint8Array): boolean {
    if (offset < remap.start || offset >= remap.end) return false;
    buffer ||= bus.reserve(PIECE_LENGTH, 4);
    for (let done = 0; done < into.length; ) {
      const lead = (offset + done) % 4;
      const piece = into.subarray(done, done + PIECE_LENGTH - lead);
      const steps = new Sequence();
      setDistance(steps, 0);
      steps.copy(buffer, options.flashBase + offset + done - lead, Math.ceil((lead + piece.length) / 4));
      setDistance(steps.cleanup(), remap.distance);
      runChecked(bus, steps.build(), "reading behind the remap");
      bus.readBlock(buffer + lead, piece);
      done += piece.length;
    }
    return true;
  }

  return { remap, readHidden };
}
