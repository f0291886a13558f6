// What ISP listens on, and its way to the fuses.

import type { Pad } from "../../hal/nxp/imxrt/chip.js";
import { lpuartForIsp } from "../../hal/nxp/imxrt/lpuart.js";
import { attachOcotp, RT1170_OCOTP } from "../../hal/nxp/imxrt/ocotp.js";
import { RT1170 } from "../../hal/nxp/imxrt/rt1170.js";
import { chipIdeaDevice } from "../../hal/nxp/isp/chipidea.js";
import { attachHid } from "../../hal/nxp/isp/hid-link.js";
import { attachUart } from "../../hal/nxp/isp/serial-link.js";
import { RT1170_USB } from "../../hal/nxp/usb/rt1170.js";
import { RT1170_FUSES } from "../fuses.js";

const GPIO_AD_25: Pad = {
  muxRegister: 0x400e8170,
  alternative: 0,
  configRegister: 0x400e83b4,
  config: 0x02,
  input: [0x400e861c, 0],
};

export const uart = /* @__PURE__ */ attachUart((bus) => lpuartForIsp(bus, RT1170, GPIO_AD_25));
export const usb = /* @__PURE__ */ attachHid((bus, clock) => chipIdeaDevice(bus, clock, RT1170_USB));
export const fuses = /* @__PURE__ */ attachOcotp(RT1170_OCOTP, RT1170_FUSES);
