import type { BoardDefinition } from "./own-board.js";

export default {
  name: "lpc55s69",
  chip: "lpc55s69",
  flash: { kind: "internal" },
  // Not NXP's map, which leaves SBL too little for the engine. Slots start on PRINCE's 8 KiB subregions.
  map: {
    sbl: { offset: 0, size: 0x52000 },
    // A record takes a page here, so more sectors share the wear.
    records: Array.from({ length: 15 }, (_, index) => 0x52000 + index * 512),
    slot1: 0x54000,
    slot2: 0x74000,
    slotSize: 0x20000,
    swap: { offset: 0x94000, size: 0x8000 },
    customer: { offset: 0x9c000 },
  },
  console: { uart: 0, tx: ["PIO0_30", 1], rx: ["PIO0_29", 1] },
  card: {
    clock: ["PIO0_7", 2],
    command: ["PIO0_8", 2],
    data: [
      ["PIO0_24", 2],
      ["PIO0_25", 2],
      ["PIO0_31", 2],
      ["PIO1_0", 2],
    ],
    detect: ["PIO0_17", 2],
    power: ["PIO0_9", 2],
  },
  usb: { power: ["PIO1_29", 4], overCurrent: ["PIO1_30", 4] },
  pins: { led: "PIO1_7", button: "PIO1_9" },
  i2c: [{ block: 4, data: ["PIO1_21", 5], clock: ["PIO1_20", 5] }],
} satisfies BoardDefinition;
