import type { Board } from "../../../boards/board.js";
import { Refusal } from "../../../hal/refusal.js";
import { alignUp, littleWords, padded } from "../fields.js";
import type { SbCommand } from "./commands.js";

/** What tells the ROM how to reach each EVK's flash, and RAM for it that the ROM does not use. */
const FLASH_OPTIONS: Readonly<Record<string, readonly number[]>> = {
  rt500: [0xc0403006],
  rt600: [0xc1503051, 0x20000014],
};
const OPTIONS_ADDRESS = 0x10c000;
const FLEXSPI_NOR = 9 << 8;

/** The commands that erase the flash under `bytes`, and put them at `address`. */
export function programmingCommands(board: Board, address: number, bytes: Uint8Array): SbCommand[] {
  const { base, size, sectorSize, pageSize } = board.flash;
  if (board.chip.rom.format !== "mbi")
    throw new Refusal(`the ROM of ${board.name} takes no SB2 files: flash the signed image itself`);
  if (address % sectorSize !== 0 || address < base || address + bytes.length > base + size) {
    throw new Refusal("it must start at a sector, and lie inside the flash");
  }
  const options = FLASH_OPTIONS[board.chip.name];
  const enable: SbCommand[] = [
    { name: "load", address: OPTIONS_ADDRESS, bytes: littleWords(...(options ?? [])) },
    { name: "enable", flags: FLEXSPI_NOR, address: OPTIONS_ADDRESS, count: 4 },
  ];
  return [
    ...(options ? enable : []),
    { name: "erase", address, count: alignUp(bytes.length, sectorSize) },
    { name: "load", address, bytes: padded(bytes, pageSize, 0xff) },
  ];
}
