// What ISP listens on, and its way to the protected pages.
import { attachHid } from "../../hal/nxp/isp/hid-link.js";
import { ip3511Device } from "../../hal/nxp/isp/ip3511.js";
import { attachUart } from "../../hal/nxp/isp/serial-link.js";
import { lpc55Usart } from "../../hal/nxp/m33/lpc55.js";
import { usartForIsp } from "../../hal/nxp/m33/usart.js";
import { LPC55_USB, USBHSD } from "../../hal/nxp/usb/lpc55.js";

export { attachPages as fuses } from "../../hal/nxp/m33/lpc55-pages.js";
export const uart = /* @__PURE__ */ attachUart((bus) => usartForIsp(bus, lpc55Usart()));
export const usb = /* @__PURE__ */ attachHid((bus, clock) => ip3511Device(bus, clock, LPC55_USB, USBHSD));
