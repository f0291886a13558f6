// Flash commands through the boot ROM's FlexSPI NOR driver.

import { FCB_SIZE } from "../fcb.js";
import { failure, runChecked } from "../sequence.js";
import { storeFcb } from "../wiring.js";
import type { FlashAccess, FlashCommands } from "./chip.js";

// Offsets in the driver's table. The RT1020 and RT1050 have no `read`, and no remap that would need it.
const INIT = 4;
export const PROGRAM = 8;
export const ERASE = 16;
const READ = 20;

/** `instance` is the ROM's number for the controller. */
export function romCommands(access: FlashAccess, table: number, instance: number): FlashCommands {
  const { bus, page, remapRegisters, exclusive } = access;
  const { geometry, fcb, bootFcb } = access.flash;
  const { pageSize, sectorSize } = geometry;
  const config = bus.reserve(FCB_SIZE + 12, 4);
  const savedRemap = config + FCB_SIZE;

  function init(settings: string): void {
    storeFcb(bus, config, settings, 0, FCB_SIZE);
    const words = exclusive((steps) => {
      // The caller may be running from remapped flash, and nothing promises that the ROM leaves the remap alone.
      if (remapRegisters) steps.copy(savedRemap, remapRegisters, 3);
      steps.call(bus.read32(table + INIT), instance, config);
      if (remapRegisters) steps.copy(remapRegisters, savedRemap, 3);
    });
    runChecked(bus, words, "setting up the flash");
  }

  /** The offset is the last argument but one. The sequence is built once, at the first call. */
  function command(
    what: string,
    entry: number,
    before: number[],
    after: number,
  ): (offset: number, last?: number) => void {
    let words: Uint32Array | undefined;
    let offsetIndex = 0;
    return (offset, last = after) => {
      words ??= exclusive((steps) => {
        offsetIndex = steps.call(bus.read32(table + entry), instance, config, ...before, 0, after).words.length - 2;
      });
      words[offsetIndex] = offset;
      words[offsetIndex + 1] = last;
      const result = bus.run(words);
      if (result !== 0) throw failure(words, result, what);
    };
  }

  init(fcb);
  return {
    eraseSector: command("erasing the flash", ERASE, [], sectorSize),
    programPage: command("programming the flash", PROGRAM, [], page),
    readPage: command("reading the flash", READ, [page], pageSize),
    close: bootFcb === undefined ? undefined : () => init(bootFcb),
  };
}
