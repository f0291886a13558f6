import type { Attach } from "../../hal/nxp/board-support.js";
import { openIp3516 } from "../../hal/nxp/usb/ip3516.js";
import { LPC55_USB } from "../../hal/nxp/usb/lpc55.js";
import { attachUdisk } from "../../hal/nxp/usb/udisk.js";

/** PIO1_29 switches the port's power, and PIO1_30 is the over-current input: function 4, digital and pulled up. */
const PINS = [
  [0x400010f4, 0x124],
  [0x400010f8, 0x124],
] as const;

export const attach: Attach = attachUdisk((bus, clock) => openIp3516(bus, clock, LPC55_USB, PINS));
