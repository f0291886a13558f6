import type { Board } from "../board.js";
import { imxrtMap, MIB, serialNor } from "../imxrt.js";

const flash = serialNor(0x60000000, 8 * MIB);

export const evkmimxrt1060: Board = {
  name: "evkmimxrt1060",
  core: "cortex-m7",
  flash,
  map: imxrtMap(flash),
  canRemap: true,
  defaultMode: "remap",
  drives: ["udisk", "sd"],
  hasEthernet: true,
};
