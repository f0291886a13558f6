import type { Board } from "../board.js";

const PAGE = 512;

export const lpc55s69: Board = {
  name: "lpc55s69",
  core: "cortex-m33",
  flash: { base: 0, size: 630 * 1024, sectorSize: PAGE, pageSize: PAGE, ecc: true },
  // Not NXP's map, which leaves SBL too little for the engine. Slots start on PRINCE's 8 KiB subregions.
  map: {
    sbl: { offset: 0, size: 0x52000 },
    // A record takes a page here, so more sectors share the wear.
    records: Array.from({ length: 15 }, (_, index) => 0x52000 + index * PAGE),
    slot1: 0x54000,
    slot2: 0x74000,
    slotSize: 0x20000,
    swap: { offset: 0x94000, size: 0x8000 },
    customer: { offset: 0x9c000, size: 0x1800 },
  },
  canRemap: false,
  defaultMode: "swap",
  drives: ["udisk", "sd"],
};
