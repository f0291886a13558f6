// What ISP listens on, and its way to the fuses.

import type { Pad } from "../../hal/nxp/imxrt/chip.js";
import { lpuartForIsp } from "../../hal/nxp/imxrt/lpuart.js";
import { attachOcotp, RT10XX_OCOTP } from "../../hal/nxp/imxrt/ocotp.js";
import { RT10XX } from "../../hal/nxp/imxrt/rt10xx.js";
import { chipIdeaDevice } from "../../hal/nxp/isp/chipidea.js";
import { attachHid } from "../../hal/nxp/isp/hid-link.js";
import { attachUart } from "../../hal/nxp/isp/serial-link.js";
import { RT1010_USB } from "../../hal/nxp/usb/rt10xx.js";
import { RT1010_FUSES } from "../fuses.js";

const GPIO_09: Pad = {
  muxRegister: 0x401f8098,
  alternative: 0,
  configRegister: 0x401f8148,
  config: 0x10a0,
  input: [0x401f81f0, 1],
};

export const uart = /* @__PURE__ */ attachUart((bus) => lpuartForIsp(bus, RT10XX, GPIO_09));
export const usb = /* @__PURE__ */ attachHid((bus, clock) => chipIdeaDevice(bus, clock, RT1010_USB));
export const fuses = /* @__PURE__ */ attachOcotp(RT10XX_OCOTP, RT1010_FUSES);
