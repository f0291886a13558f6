// What ISP listens on, and its way to the fuses.
import { attachHid } from "../../hal/nxp/isp/hid-link.js";
import { ip3511Device } from "../../hal/nxp/isp/ip3511.js";
import { attachUart } from "../../hal/nxp/isp/serial-link.js";
import { rtxxxUsart } from "../../hal/nxp/m33/rtxxx.js";
import { attachRomFuses } from "../../hal/nxp/m33/rtxxx-fuses.js";
import { usartForIsp } from "../../hal/nxp/m33/usart.js";
import { RT600_USB, USBHSD } from "../../hal/nxp/usb/rtxxx.js";
import { RTXXX_FUSES } from "../fuses.js";
import { ROM_TREE } from "./support.js";

export const uart = /* @__PURE__ */ attachUart((bus) => usartForIsp(bus, rtxxxUsart()));
export const usb = /* @__PURE__ */ attachHid((bus, clock) => ip3511Device(bus, clock, RT600_USB, USBHSD));
export const fuses = /* @__PURE__ */ attachRomFuses(ROM_TREE, RTXXX_FUSES);
