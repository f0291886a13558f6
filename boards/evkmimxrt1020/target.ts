import { MAX_QUAD_NOR_SIZE, quadNorConfig, RT10XX_100_MHZ } from "../../hal/nxp/imxrt/quad-nor.js";
import type { ArmTarget } from "../arm-target.js";
import { imxrtTarget } from "../imxrt-target.js";
import { evkmimxrt1020 } from "./board.js";

const { flash } = evkmimxrt1020;

export const target: ArmTarget = imxrtTarget({
  flash,
  maxFlashSize: MAX_QUAD_NOR_SIZE,
  fcbOffset: 0,
  config: quadNorConfig(flash, RT10XX_100_MHZ),
  interruptCount: 142,
  tcmKib: 64,
  ocramKib: 128,
});
