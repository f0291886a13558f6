import { STATEMENT_LENGTH } from "../../../common/rom/formats.js";
import type { Chip } from "../../../hal/nxp/chip.js";

/** For firmware that calls HAB: without the library's variables, and the statement that follows them. */
export function withoutRomRam(chip: Chip): Chip {
  const { rom } = chip;
  if (rom.format !== "hab") return chip;
  const free = rom.statementAddress + STATEMENT_LENGTH;
  const ram = chip.ram.map((region) => {
    const end = region.address + region.size;
    return region.address < free && free < end ? { ...region, address: free, size: end - free } : region;
  });
  return { ...chip, ram };
}
