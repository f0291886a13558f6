import type { Board } from "../board.js";
import { imxrtMap, MIB, serialNor } from "../imxrt.js";

const flash = serialNor(0x60000000, 8 * MIB);

export const evkmimxrt1020: Board = {
  name: "evkmimxrt1020",
  core: "cortex-m7",
  flash,
  map: imxrtMap(flash),
  canRemap: false,
  defaultMode: "swap",
  drives: ["udisk", "sd"],
  hasEthernet: true,
};
