// Flash commands through the boot ROM's FlexSPI NOR driver.

import { FCB_SIZE, LUT_OFFSET } from "../fcb.js";
import { pageProgrammer } from "../flexspi-flash.js";
import { LUT_ERASE_BLOCK, LUT_ERASE_SECTOR } from "../flexspi-lut.js";
import { runChecked } from "../sequence.js";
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

  /** The offset is the last argument but one. */
  function sequence(entry: number, before: number[], last: number): [words: Uint32Array, offsetIndex: number] {
    let index = 0;
    const words = exclusive((steps) => {
      index = steps.call(bus.read32(table + entry), instance, config, ...before, 0, last).words.length - 2;
    });
    return [words, index];
  }

  /** The sequence is built once, at the first call. */
  function command(what: string, entry: number, before: number[], last: number): (offset: number) => void {
    let built: ReturnType<typeof sequence> | undefined;
    return (offset) => {
      built ??= sequence(entry, before, last);
      built[0][built[1]] = offset;
      runChecked(bus, built[0], what);
    };
  }

  init(fcb);
  const eraseSector = command("erasing the flash", ERASE, [], sectorSize);
  return {
    eraseSector,
    // Given a whole block, NXP's driver still erases it by sectors: its test of the alignment is wrong. But it takes
    // each command from the configuration, so it is asked for a sector while that has the block's command.
    eraseBlock(offset) {
      const place = config + LUT_OFFSET + 16 * LUT_ERASE_SECTOR;
      const own = bus.read32(place);
      bus.write32(place, bus.read32(config + LUT_OFFSET + 16 * LUT_ERASE_BLOCK));
      try {
        eraseSector(offset);
      } finally {
        bus.write32(place, own);
      }
    },
    programPages: pageProgrammer(bus, page, pageSize, ...sequence(PROGRAM, [], page)),
    readPage: command("reading the flash", READ, [page], pageSize),
    close: bootFcb === undefined ? undefined : () => init(bootFcb),
  };
}
