// What ISP listens on, and its way to the fuses.

import type { Pad } from "../../hal/nxp/imxrt/chip.js";
import { lpuartForIsp } from "../../hal/nxp/imxrt/lpuart.js";
import { attachOcotp, RT10XX_OCOTP } from "../../hal/nxp/imxrt/ocotp.js";
import { RT10XX } from "../../hal/nxp/imxrt/rt10xx.js";
import { chipIdeaDevice } from "../../hal/nxp/isp/chipidea.js";
import { attachHid } from "../../hal/nxp/isp/hid-link.js";
import { attachUart } from "../../hal/nxp/isp/serial-link.js";
import { RT10XX_USB } from "../../hal/nxp/usb/rt10xx.js";
import { RT10XX_FUSES } from "../fuses.js";

const GPIO_AD_B0_07: Pad = { muxRegister: 0x401f80d8, alternative: 2, configRegister: 0x401f824c, config: 0x10b0 };

export const uart = /* @__PURE__ */ attachUart((bus) => lpuartForIsp(bus, RT10XX, GPIO_AD_B0_07));
export const usb = /* @__PURE__ */ attachHid((bus, clock) => chipIdeaDevice(bus, clock, RT10XX_USB));
export const fuses = /* @__PURE__ */ attachOcotp(RT10XX_OCOTP, RT10XX_FUSES);
