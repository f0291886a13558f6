// The CPU emulator, with the simulator's boot ROM behind the chip's entry points for authentication.
import { BOARDS } from "../../boards/index.js";
import type { ChipModel, Mounting } from "../../emulator/chip-model.js";
import { emulate, type Observer } from "../../emulator/executor.js";
import { boardModelOf, hasModel } from "../../emulator/models/index.js";
import type { Executor } from "../../hal/mock/executor.js";
import { withCipherRegisters } from "./cipher-registers.js";
import { secureRom } from "./rom-api/index.js";

export interface CpuOptions extends Observer {
  /** In place of the board's own. */
  readonly model?: ChipModel;
}

/** The emulator has NXP's EVKs, so any other board runs on the one with its chip. */
export function createCpuExecutor({ board, mock, cable }: Mounting, options: CpuOptions = {}): Executor {
  const evk = BOARDS.find(({ name, chip }) => chip.name === board.chip.name && hasModel(name));
  const bench = { board: { ...board, name: evk?.name ?? board.name }, mock, cable };
  const model = withCipherRegisters(options.model ?? boardModelOf(bench), bench);
  return emulate(bench, secureRom(model, bench), options);
}
