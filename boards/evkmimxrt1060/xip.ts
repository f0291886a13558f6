import type { Attach } from "../../hal/nxp/board-support.js";
import { attachEngine } from "../../hal/nxp/encrypted-flash.js";
import { BEE_CONTEXT } from "../../hal/xip.js";

export const attach: Attach = attachEngine({ context: BEE_CONTEXT, flexspi: 0x402a8000 });
