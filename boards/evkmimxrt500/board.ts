import type { Board } from "../board.js";
import { imxrtMap, MIB, serialNor } from "../imxrt.js";

const flash = serialNor(0x08000000, 64 * MIB);

export const evkmimxrt500: Board = {
  name: "evkmimxrt500",
  core: "cortex-m33",
  flash,
  map: imxrtMap(flash),
  canRemap: true,
  defaultMode: "remap",
  drives: ["udisk", "sd"],
};
