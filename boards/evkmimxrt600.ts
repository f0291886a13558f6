import { NXP_MAP } from "./nxp-map.js";
import type { BoardDefinition } from "./own-board.js";

export default {
  name: "evkmimxrt600",
  chip: "rt600",
  flash: { kind: "octal-sdr", size: 0x4000000, reset: "PIO2_12" },
  map: NXP_MAP,
  console: { uart: 0, tx: ["PIO0_1", 1], rx: ["PIO0_2", 1] },
  card: {
    clock: ["PIO1_30", 1],
    command: ["PIO1_31", 1],
    data: [
      ["PIO2_0", 1],
      ["PIO2_1", 1],
      ["PIO2_2", 1],
      ["PIO2_3", 1],
    ],
    detect: ["PIO2_9", 1],
    power: "PIO2_10",
  },
  usb: { overCurrent: ["PIO2_27", 1], power: ["PIO2_28", 1] },
  pins: { led: "PIO0_14", button: "PIO1_1" },
  i2c: [{ block: 2, data: ["PIO0_17", 1], clock: ["PIO0_18", 1] }],
} satisfies BoardDefinition;
