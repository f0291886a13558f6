import { MAX_QUAD_NOR_SIZE, quadNorConfig, RT1170_100_MHZ } from "../../hal/nxp/imxrt/quad-nor.js";
import type { ArmTarget } from "../arm-target.js";
import { imxrtTarget } from "../imxrt-target.js";
import { evkmimxrt1170 } from "./board.js";

const { flash } = evkmimxrt1170;

export const target: ArmTarget = imxrtTarget({
  flash,
  maxFlashSize: MAX_QUAD_NOR_SIZE,
  fcbOffset: 0x400,
  config: quadNorConfig(flash, RT1170_100_MHZ),
  interruptCount: 218,
  tcmKib: 256,
  ocramKib: 512,
  // OCRAM2. The ROM works in OCRAM1, and what lies below that is the Cortex-M4's.
  ocramAddress: 0x202c0000,
});
