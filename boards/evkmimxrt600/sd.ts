import type { Attach } from "../../hal/nxp/board-support.js";
import { rtxxxSlot } from "../../hal/nxp/sd/rtxxx-slot.js";

/** The FRO is trimmed to 48 or 60 MHz. The bus's voltage comes from the PMIC, which is left as it is. */
export const attach: Attach = rtxxxSlot({ rootHz: 60e6, memoryBits: 0xc0 });
