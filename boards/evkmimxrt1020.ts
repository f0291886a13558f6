import { NXP_MAP } from "./nxp-map.js";
import type { BoardDefinition } from "./own-board.js";

export default {
  name: "evkmimxrt1020",
  chip: "rt1020",
  flash: { kind: "quad", size: 0x800000 },
  map: NXP_MAP,
  console: { uart: 1, tx: ["GPIO_AD_B0_06", 2], rx: ["GPIO_AD_B0_07", 2] },
  card: {
    clock: ["GPIO_SD_B0_03", 0],
    command: ["GPIO_SD_B0_02", 0],
    data: [
      ["GPIO_SD_B0_04", 0],
      ["GPIO_SD_B0_05", 0],
      ["GPIO_SD_B0_00", 0],
      ["GPIO_SD_B0_01", 0],
    ],
    voltage: ["GPIO_AD_B1_07", 0],
    detect: "GPIO_SD_B0_06",
    power: "GPIO_SD_B1_04",
  },
  // The EVK switches the port's power without the firmware.
  usb: {},
  ethernet: {
    phy: 2,
    clock: ["GPIO_AD_B0_08", 4, 0x401f8304, 1],
    mdc: ["GPIO_EMC_41", 4],
    mdio: ["GPIO_EMC_40", 4, 0x401f8308, 2],
    rmii: [
      ["GPIO_AD_B0_09", 0, 0x401f8310, 1],
      ["GPIO_AD_B0_10", 0, 0x401f830c, 1],
      ["GPIO_AD_B0_11", 0, 0x401f8314, 1],
      ["GPIO_AD_B0_12", 0, 0x401f8318, 1],
      ["GPIO_AD_B0_13", 0],
      ["GPIO_AD_B0_14", 0],
      ["GPIO_AD_B0_15", 0],
    ],
    reset: "GPIO_AD_B0_04",
    heldHigh: ["GPIO_AD_B1_06"],
  },
  pins: { led: "GPIO_AD_B0_05", button: "SNVS_WAKEUP" },
  i2c: [{ block: 1, data: ["GPIO_AD_B1_15", 0, 0x401f8380, 1], clock: ["GPIO_AD_B1_14", 0, 0x401f837c, 1] }],
} satisfies BoardDefinition;
