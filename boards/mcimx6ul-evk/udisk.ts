import type { Attach } from "../../hal/nxp/board-support.js";
import { openEhci } from "../../hal/nxp/usb/ehci.js";
import { attachUdisk } from "../../hal/nxp/usb/udisk.js";

const USB_OTG1 = 0x02184000;

// QEMU's controller needs neither clocks nor its PHY.
export const attach: Attach = attachUdisk((bus, clock) =>
  openEhci(bus, clock, { base: USB_OTG1, reportsSpeed: false }),
);
