import type { Board } from "../board.js";
import { imxrtMap, MIB, serialNor } from "../imxrt.js";

const flash = serialNor(0x30000000, 16 * MIB);

export const evkmimxrt1170: Board = {
  name: "evkmimxrt1170",
  core: "cortex-m7",
  flash,
  map: imxrtMap(flash),
  canRemap: true,
  defaultMode: "remap",
  drives: ["udisk", "sd"],
  hasEthernet: true,
};
