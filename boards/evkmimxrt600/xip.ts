import type { Attach } from "../../hal/nxp/board-support.js";
import { attachEngine } from "../../hal/nxp/encrypted-flash.js";
import { OTFAD_CONTEXT } from "../../hal/xip.js";

export const attach: Attach = attachEngine({ context: OTFAD_CONTEXT });
