import { NXP_MAP } from "./nxp-map.js";
import type { BoardDefinition } from "./own-board.js";

export default {
  name: "evkmimxrt1170",
  chip: "rt1170",
  flash: { kind: "quad", size: 0x1000000 },
  map: NXP_MAP,
  console: { uart: 1, tx: ["GPIO_AD_24", 0, 0x400e8620, 0], rx: ["GPIO_AD_25", 0, 0x400e861c, 0] },
  card: {
    clock: ["GPIO_SD_B1_01", 0],
    command: ["GPIO_SD_B1_00", 0],
    data: [
      ["GPIO_SD_B1_02", 0],
      ["GPIO_SD_B1_03", 0],
      ["GPIO_SD_B1_04", 0],
      ["GPIO_SD_B1_05", 0],
    ],
    voltage: ["GPIO_AD_34", 4],
    // The switch would be on GPIO_AD_32, but R136 is not fitted, so the slot is asked by command.
    power: "GPIO_AD_35",
    powerIsActiveLow: true,
  },
  // The EVK switches the port's power without the firmware.
  usb: {},
  // The 10/100 port, not the gigabit one.
  ethernet: {
    phy: 2,
    clock: ["GPIO_DISP_B2_05", 2, 0x400e84a8, 1],
    mdc: ["GPIO_AD_32", 3],
    mdio: ["GPIO_AD_33", 3, 0x400e84ac, 1],
    rmii: [
      ["GPIO_DISP_B2_02", 1],
      ["GPIO_DISP_B2_03", 1],
      ["GPIO_DISP_B2_04", 1],
      ["GPIO_DISP_B2_06", 1, 0x400e84b0, 1],
      ["GPIO_DISP_B2_07", 1, 0x400e84b4, 1],
      ["GPIO_DISP_B2_08", 1, 0x400e84b8, 1],
      ["GPIO_DISP_B2_09", 1, 0x400e84bc, 1],
    ],
    reset: "GPIO_LPSR_12",
    heldHigh: ["GPIO_AD_12"],
  },
  pins: { led: "GPIO_AD_04", button: "WAKEUP" },
  i2c: [{ block: 5, data: ["GPIO_LPSR_04", 0, 0x40c08088, 0], clock: ["GPIO_LPSR_05", 0, 0x40c08084, 0] }],
} satisfies BoardDefinition;
