// The simulator's flash as a raw dump from offset 0.
import { existsSync } from "node:fs";
import type { Board } from "../../boards/board.js";
import { FlashArray } from "../../hal/mock/flash-array.js";
import { readInput } from "../../hal/node/files.js";
import { writeOutput } from "../files.js";

/** A dump is written at least this long, which takes in all that SBL and SFW use on every board. */
const MIN_DUMP_SIZE = 0x400000;

export interface FlashFile {
  readonly array: FlashArray;
  save(): void;
}

/** A short or missing file reads as erased. */
export function openFlashFile(path: string, { name, flash }: Board): FlashFile {
  const dump = existsSync(path) ? readInput(path, `flash dump for ${name}`, flash.size) : new Uint8Array();
  const array = FlashArray.fromDump(flash, dump);
  const leastSize = Math.max(dump.length, Math.min(MIN_DUMP_SIZE, flash.size));
  return { array, save: () => writeOutput(path, array.dump(0, Math.max(leastSize, array.usedSize))) };
}
