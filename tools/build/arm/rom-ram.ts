import type { ArmTarget } from "../../../boards/arm-target.js";
import type { Board } from "../../../boards/board.js";
import { bootRomOf } from "../../../boards/boot-roms.js";
import { STATEMENT_LENGTH } from "../../../common/rom/formats.js";

/** For firmware that calls HAB: without the library's variables, and the statement that follows them. */
export function withoutRomRam(board: Board, target: ArmTarget): ArmTarget {
  const rom = bootRomOf(board);
  if (rom.format !== "hab") return target;
  const free = rom.statementAddress + STATEMENT_LENGTH;
  const ram = target.ram.map((region) => {
    const end = region.address + region.size;
    return region.address < free && free < end ? { ...region, address: free, size: end - free } : region;
  });
  return { ...target, ram };
}
