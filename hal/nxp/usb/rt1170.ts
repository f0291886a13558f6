// Clocks for the RT1170's first USB port. The crystal runs already, for the console.
import { runChecked, Sequence } from "../sequence.js";
import { startFusedPhy, type UsbBlock } from "./phy.js";

const LPCG115_DIRECT = 0x40cc6e60;
const LPCG115_STATUS = 0x40cc6e70;
const USBPHY1 = 0x40434000;

export const RT1170_USB: UsbBlock = {
  base: 0x40430000,
  phy: USBPHY1,
  powerUp(bus, clock) {
    const steps = new Sequence().write32(LPCG115_DIRECT, 1).poll(LPCG115_STATUS, 1, 1);
    runChecked(bus, steps.build(), "starting the USB clock");
    startFusedPhy(bus, clock, USBPHY1);
  },
};
