// What ISP listens on, and its way to the fuses.
import { lpuartForIsp } from "../../hal/nxp/imxrt/lpuart.js";
import { attachOcotp, RT10XX_OCOTP } from "../../hal/nxp/imxrt/ocotp.js";
import { GPIO_AD_B0_13, RT10XX } from "../../hal/nxp/imxrt/rt10xx.js";
import { chipIdeaDevice } from "../../hal/nxp/isp/chipidea.js";
import { attachHid } from "../../hal/nxp/isp/hid-link.js";
import { attachUart } from "../../hal/nxp/isp/serial-link.js";
import { RT10XX_USB } from "../../hal/nxp/usb/rt10xx.js";
import { RT106X_FUSES } from "../fuses.js";

export const uart = /* @__PURE__ */ attachUart((bus) => lpuartForIsp(bus, RT10XX, GPIO_AD_B0_13));
export const usb = /* @__PURE__ */ attachHid((bus, clock) => chipIdeaDevice(bus, clock, RT10XX_USB));
export const fuses = /* @__PURE__ */ attachOcotp(RT10XX_OCOTP, RT106X_FUSES);
