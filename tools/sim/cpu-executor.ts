// The CPU emulator, with the simulator's boot ROM behind the chip's entry points for authentication.
import type { ChipModel, Mounting } from "../../emulator/chip-model.js";
import { emulate, type Observer } from "../../emulator/executor.js";
import { boardModelOf } from "../../emulator/models/index.js";
import type { Executor } from "../../hal/mock/executor.js";
import { secureRom } from "./rom-api/index.js";

export interface CpuOptions extends Observer {
  /** In place of the board's own. */
  readonly model?: ChipModel;
}

export function createCpuExecutor(bench: Mounting, options: CpuOptions = {}): Executor {
  return emulate(bench, secureRom(options.model ?? boardModelOf(bench), bench), options);
}
