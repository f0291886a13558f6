import type { FlashGeometry } from "../../hal/flash.js";
import type { Board } from "../board.js";
import { imxrtMap, MIB } from "../imxrt.js";

const hyperFlash: FlashGeometry = { base: 0x60000000, size: 64 * MIB, sectorSize: 0x40000, pageSize: 512, ecc: false };

export const evkbmimxrt1050: Board = {
  name: "evkbmimxrt1050",
  core: "cortex-m7",
  flash: hyperFlash,
  // The sector at 0x3C0000 holds customer data, so the second record sector comes out of SBL's megabyte.
  map: { ...imxrtMap(hyperFlash), sbl: { offset: 0, size: 0x80000 }, records: [0x380000, 0x80000] },
  canRemap: false,
  defaultMode: "swap",
  drives: ["udisk", "sd"],
  hasEthernet: true,
};
