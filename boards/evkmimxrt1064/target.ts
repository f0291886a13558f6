import { quadNorConfig, RT10XX_100_MHZ } from "../../hal/nxp/imxrt/quad-nor.js";
import type { ArmTarget } from "../arm-target.js";
import { imxrtTarget } from "../imxrt-target.js";
import { evkmimxrt1064 } from "./board.js";

const { flash } = evkmimxrt1064;

export const target: ArmTarget = imxrtTarget({
  flash,
  fcbOffset: 0,
  config: quadNorConfig(flash, RT10XX_100_MHZ),
  interruptCount: 158,
  tcmKib: 128,
  ocramKib: 768,
});
