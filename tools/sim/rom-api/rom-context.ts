import type { Chip, RomFunction } from "../../../emulator/chip-model.js";
import type { ReadMemory } from "../../secure/fields.js";
import type { RomModel } from "../../secure/rom-model.js";

/** What a family's entry points are built from. It lasts until the next reset. */
export interface RomContext {
  readonly chip: Chip;
  readonly model: RomModel;
  readonly read: ReadMemory;
  /** The ROM's contents, by address. */
  readonly words: Map<number, number>;
  /** The address of 64 unused bytes of the ROM. */
  allocate(): number;
  /** Puts a function in the ROM, and gives a pointer to it. */
  define(body: RomFunction): number;
}
