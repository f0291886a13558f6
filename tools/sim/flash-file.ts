// The simulator's flash as a raw dump from offset 0.

import { existsSync, realpathSync } from "node:fs";
import type { Board } from "../../boards/board.js";
import { FlashArray } from "../../hal/mock/flash-array.js";
import { readInput } from "../../hal/node/files.js";
import { UsageError } from "../errors.js";
import { writeOutput } from "../files.js";

/** A dump is written at least this long, which takes in all that SBL and SFW use on every board. */
const MIN_DUMP_SIZE = 0x400000;

export interface FlashFile {
  readonly array: FlashArray;
  readonly isNew: boolean;
  save(): void;
}

/** It starts as `from`, or else as `path`, and is saved to `path`. A short file, or a missing `path`, reads as erased. */
export function openFlashFile(path: string | undefined, { name, flash }: Board, from?: string): FlashFile {
  const source = from ?? (path !== undefined && existsSync(path) ? path : undefined);
  const dump = source === undefined ? new Uint8Array() : readInput(source, `flash dump for ${name}`, flash.size);
  if (from !== undefined && path !== undefined && existsSync(path) && realpathSync(from) === realpathSync(path)) {
    throw new UsageError("--from is never changed and --flash is, so they cannot be the same file");
  }
  const array = FlashArray.fromDump(flash, dump);
  const leastSize = Math.max(dump.length, Math.min(MIN_DUMP_SIZE, flash.size));
  const save = (): void => {
    if (path !== undefined) writeOutput(path, array.dump(0, Math.max(leastSize, array.usedSize)));
  };
  return { array, isNew: source === undefined, save };
}
