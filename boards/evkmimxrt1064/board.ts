import type { Board } from "../board.js";
import { imxrtMap, MIB, serialNor } from "../imxrt.js";

const flash = serialNor(0x70000000, 4 * MIB);

export const evkmimxrt1064: Board = {
  name: "evkmimxrt1064",
  core: "cortex-m7",
  flash,
  map: imxrtMap(flash),
  canRemap: true,
  defaultMode: "remap",
  drives: ["udisk", "sd"],
  hasEthernet: true,
};
