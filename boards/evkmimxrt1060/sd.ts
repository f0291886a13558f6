import type { Attach } from "../../hal/nxp/board-support.js";
import { rt105xSlot } from "../../hal/nxp/sd/rt10xx-slot.js";

/** GPIO_AD_B1_03 switches the power. */
export const attach: Attach = rt105xSlot(0x401f8108, 19);
