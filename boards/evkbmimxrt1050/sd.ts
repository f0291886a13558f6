import type { Attach } from "../../hal/nxp/board-support.js";
import { rt105xSlot } from "../../hal/nxp/sd/rt10xx-slot.js";

/** GPIO_AD_B0_05 switches the power. */
export const attach: Attach = rt105xSlot(0x401f80d0, 5);
