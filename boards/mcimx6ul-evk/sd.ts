import type { Attach } from "../../hal/nxp/board-support.js";
import { attachSd } from "../../hal/nxp/sd/slot.js";
import { Usdhc } from "../../hal/nxp/sd/usdhc.js";

/** QEMU's slot has no power switch. */
export const attach: Attach = attachSd(
  (bus, timing) => new Usdhc(bus, timing, { base: 0x02190000, rootHz: 198e6, setPower() {} }),
);
