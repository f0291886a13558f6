// QEMU's i.MX 6UL, whose uSDHC, EHCI, GPT and WDOG are the blocks that the i.MX RT has. It is there to run the drivers
// on models that are not ours, and is not in BOARDS.
import type { Board } from "../board.js";
import { imxrtMap, MIB, serialNor } from "../imxrt.js";

/** QEMU has no flash controller for this chip, so the start of the DRAM, which it keeps in a file, stands in. */
const flash = serialNor(0x80000000, 4 * MIB);

export const mcimx6ulEvk: Board = {
  name: "mcimx6ul-evk",
  // What the code is compiled for. The Cortex-A7 runs it: see engine/port/cortex-a7.h.
  core: "cortex-m7",
  flash,
  map: imxrtMap(flash),
  canRemap: false,
  defaultMode: "swap",
  drives: ["udisk", "sd"],
};
