import { MAX_QUAD_NOR_SIZE, quadNorConfig, RT10XX_100_MHZ } from "../../hal/nxp/imxrt/quad-nor.js";
import type { ArmTarget } from "../arm-target.js";
import { imxrtTarget } from "../imxrt-target.js";
import { evkmimxrt1010 } from "./board.js";

const { flash } = evkmimxrt1010;

export const target: ArmTarget = imxrtTarget({
  flash,
  maxFlashSize: MAX_QUAD_NOR_SIZE,
  fcbOffset: 0x400,
  config: quadNorConfig(flash, RT10XX_100_MHZ),
  interruptCount: 80,
  tcmKib: 32,
  ocramKib: 64,
});
