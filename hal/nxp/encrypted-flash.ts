// Flash behind BEE or OTFAD. The boot ROM starts the engine, and this driver reads around it.
import type { Hal } from "../hal.js";
import type { ContextPlace } from "../xip.js";
import type { Attach } from "./board-support.js";
import type { Bus } from "./bus.js";
import { ipCommand } from "./flexspi.js";
import type { FlexspiFlash } from "./flexspi-flash.js";
import { LUT_READ } from "./flexspi-lut.js";
import { runChecked, Sequence } from "./sequence.js";

export interface EngineOptions {
  readonly context: ContextPlace;
  /** The controller's address, to read by its IP commands. Without it, the boot ROM's driver reads. */
  readonly flexspi?: number;
  readonly replaceFirstSector?: (bus: Bus, hal: Hal, from: number, length: number) => void;
}

export function attachEngine({ context, flexspi, replaceFirstSector }: EngineOptions): Attach {
  return (bus, hal, map) => {
    const { base, pageSize } = hal.flash.geometry;
    // Key contexts cover SBL and slot 1, and nothing above.
    const readPage = flexspi === undefined ? undefined : ipReader(bus, flexspi, pageSize);
    (hal.flash as FlexspiFlash).readByCommand(map.slot1 + map.slotSize, readPage);
    return {
      ...hal,
      xip: {
        context,
        readMapped: (offset, into) => bus.readBlock(base + offset, into),
        replaceFirstSector: replaceFirstSector && ((from, length) => replaceFirstSector(bus, hal, from, length)),
      },
    };
  };
}

/** It sends the command of mapped reads, so unlike the ROM's driver it needs no set-up, and every chip has it. */
function ipReader(bus: Bus, flexspi: number, length: number): (offset: number, page: number) => void {
  const offsetAt = bus.reserve(4, 4);
  let words: Uint32Array | undefined;
  return (offset, page) => {
    if (!words) {
      const steps = new Sequence();
      ipCommand(steps, flexspi, { index: LUT_READ, offsetAt, into: page, length });
      words = steps.build();
    }
    bus.write32(offsetAt, offset);
    runChecked(bus, words, "reading the flash");
  };
}
