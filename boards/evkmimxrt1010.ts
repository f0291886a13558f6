import { NXP_MAP } from "./nxp-map.js";
import type { BoardDefinition } from "./own-board.js";

export default {
  name: "evkmimxrt1010",
  chip: "rt1010",
  flash: { kind: "quad", size: 0x800000 },
  map: NXP_MAP,
  console: { uart: 1, tx: ["GPIO_10", 0, 0x401f81f4, 1], rx: ["GPIO_09", 0, 0x401f81f0, 1] },
  // The EVK switches the port's power without the firmware.
  usb: {},
  pins: { led: "GPIO_11", button: "GPIO_SD_05" },
  i2c: [{ block: 1, data: ["GPIO_01", 3, 0x401f81c4, 3], clock: ["GPIO_02", 3, 0x401f81c0, 3] }],
} satisfies BoardDefinition;
