import rt1060Evk from "./evkmimxrt1060.js";
import { NXP_MAP } from "./nxp-map.js";
import type { BoardDefinition } from "./own-board.js";

/** Its pins are those of the RT1060's EVK, but for the card's power. */
export default {
  ...rt1060Evk,
  name: "evkbmimxrt1050",
  chip: "rt1050",
  flash: { kind: "hyper", size: 0x4000000 },
  // Sectors have 256 KiB, and the one at 0x3C0000 holds customer data, so the second for records comes out of SBL's.
  map: { ...NXP_MAP, sbl: { offset: 0, size: 0x80000 }, records: [0x380000, 0x80000] },
  card: { ...rt1060Evk.card, power: "GPIO_AD_B0_05" },
} satisfies BoardDefinition;
