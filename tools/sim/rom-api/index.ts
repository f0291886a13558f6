// The boot ROMs' entry points for authentication, in front of the same ROM that the simulator has.

import { OutsideModel } from "../../../emulator/address-space.js";
import { type AddOn, hex, type RomFunction } from "../../../emulator/chip-model.js";
import { Refusal } from "../../../hal/refusal.js";
import type { ReadMemory } from "../../secure/fields.js";
import { checkLength, RomModel } from "../../secure/rom-model.js";
import { HAB_PARTS, habApi } from "./hab-api.js";
import type { RomContext } from "./rom-context.js";
import { SKBOOT_PARTS, skbootApi } from "./skboot-api.js";

/** From the start of the ROM. The functions that a table names may lie anywhere, and nothing else is modelled here. */
const CODE_OFFSET = 0xc000;

export const secureRom: AddOn = (model, { board, mock }) => ({
  ...model,
  start(chip, cause) {
    const hardware = model.start(chip, cause);
    const { rom } = hardware;
    if (!rom) return hardware;
    const words = new Map(rom.words);
    const functions = new Map(rom.functions);
    let free = rom.address + CODE_OFFSET;
    const allocate = (): number => (free += 0x40);
    const read: ReadMemory = (address, length, what) => {
      checkLength(length, what);
      try {
        return Buffer.from(chip.memory.readBlock(address, length));
      } catch (error) {
        throw error instanceof OutsideModel
          ? new Refusal(`damaged: ${what} at ${hex(address)} is not in memory`)
          : error;
      }
    };
    let state: RomModel | undefined;
    const context: RomContext = {
      chip,
      read,
      words,
      allocate,
      define(body: RomFunction) {
        const address = allocate();
        functions.set(address, body);
        return address + 1;
      },
      // Most firmware never asks, so what the ROM did at the reset is worked out at the first call.
      get model() {
        if (!state) {
          state = new RomModel(board, mock);
          state.checkBoot();
          state.hab.exit();
        }
        return state;
      },
    };
    if (board.name in HAB_PARTS) habApi(context, HAB_PARTS[board.name]);
    if (board.name in SKBOOT_PARTS) skbootApi(context, SKBOOT_PARTS[board.name]);
    return { ...hardware, rom: { ...rom, words, functions } };
  },
});
