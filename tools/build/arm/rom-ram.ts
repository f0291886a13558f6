import { STATEMENT_LENGTH } from "../../../common/rom/formats.js";
import type { Chip } from "../../../hal/nxp/chip.js";

/** For firmware that asks the ROM to verify: without the ROM's variables, and the statement that follows HAB's. */
export function withoutRomRam(chip: Chip): Chip {
  const { rom } = chip;
  const free = rom.format === "hab" ? rom.statementAddress + STATEMENT_LENGTH : (rom.scratchEnd ?? 0);
  const ram = chip.ram.map((region) => {
    const end = region.address + region.size;
    return region.address < free && free < end ? { ...region, address: free, size: end - free } : region;
  });
  return { ...chip, ram };
}
