import type { Attach } from "../../hal/nxp/board-support.js";
import { openEhci } from "../../hal/nxp/usb/ehci.js";
import { RT10XX_USB } from "../../hal/nxp/usb/rt10xx.js";
import { attachUdisk } from "../../hal/nxp/usb/udisk.js";

// The EVK switches the port's power without the firmware, so there is no pin to set.
export const attach: Attach = attachUdisk((bus, clock) => openEhci(bus, clock, RT10XX_USB));
