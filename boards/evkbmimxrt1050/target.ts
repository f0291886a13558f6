import { hyperFlashConfig } from "../../hal/nxp/imxrt/hyperflash.js";
import type { ArmTarget } from "../arm-target.js";
import { imxrtTarget } from "../imxrt-target.js";
import { evkbmimxrt1050 } from "./board.js";

const { flash } = evkbmimxrt1050;

export const target: ArmTarget = imxrtTarget({
  flash,
  fcbOffset: 0,
  config: hyperFlashConfig(flash, "boot"),
  interruptCount: 152,
  tcmKib: 128,
  ocramKib: 256,
});
