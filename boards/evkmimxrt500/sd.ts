import type { Attach } from "../../hal/nxp/board-support.js";
import { rtxxxSlot } from "../../hal/nxp/sd/rtxxx-slot.js";

const PIO4_0 = 4 * 32;

export const attach: Attach = rtxxxSlot({ rootHz: 96e6, memoryBits: 0x300, voltagePin: PIO4_0 });
