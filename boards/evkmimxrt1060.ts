import { NXP_MAP } from "./nxp-map.js";
import type { BoardDefinition } from "./own-board.js";

export default {
  name: "evkmimxrt1060",
  chip: "rt1060",
  flash: { kind: "quad", size: 0x800000 },
  map: NXP_MAP,
  console: { uart: 1, tx: ["GPIO_AD_B0_12", 2], rx: ["GPIO_AD_B0_13", 2] },
  card: {
    clock: ["GPIO_SD_B0_01", 0],
    command: ["GPIO_SD_B0_00", 0],
    data: [
      ["GPIO_SD_B0_02", 0],
      ["GPIO_SD_B0_03", 0],
      ["GPIO_SD_B0_04", 0],
      ["GPIO_SD_B0_05", 0],
    ],
    voltage: ["GPIO_B1_14", 6],
    detect: "GPIO_B1_12",
    power: "GPIO_AD_B1_03",
  },
  // The EVK switches the port's power without the firmware.
  usb: {},
  // The PHY's reset is on the LED's pad.
  ethernet: {
    phy: 2,
    clock: ["GPIO_B1_10", 6, 0x401f842c, 1],
    mdc: ["GPIO_EMC_40", 4],
    mdio: ["GPIO_EMC_41", 4, 0x401f8430, 1],
    rmii: [
      ["GPIO_B1_04", 3, 0x401f8434, 1],
      ["GPIO_B1_05", 3, 0x401f8438, 1],
      ["GPIO_B1_06", 3, 0x401f843c, 1],
      ["GPIO_B1_07", 3],
      ["GPIO_B1_08", 3],
      ["GPIO_B1_09", 3],
      ["GPIO_B1_11", 3, 0x401f8440, 1],
    ],
    reset: "GPIO_AD_B0_09",
    heldHigh: ["GPIO_AD_B0_10"],
  },
  pins: { led: "GPIO_AD_B0_09", button: "SNVS_WAKEUP" },
  i2c: [{ block: 1, data: ["GPIO_AD_B1_01", 3, 0x401f84d0, 1], clock: ["GPIO_AD_B1_00", 3, 0x401f84cc, 1] }],
} satisfies BoardDefinition;
