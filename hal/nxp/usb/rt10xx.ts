// Clocks and supply for the first USB port of the RT1010, RT1020, RT1050, RT1060 and RT1064.
import type { Bus } from "../bus.js";
import { runChecked, Sequence } from "../sequence.js";
import { calibratePhy, resetPhy, type UsbBlock, wakePhy } from "./phy.js";

const PLL_USB1 = 0x400d8010;
const PLL_USB1_SET = 0x400d8014;
const PLL_USB1_CLR = 0x400d8018;
const REG_3P0 = 0x400d8120;
const CHRG_DETECT_SET = 0x400d81b4;
const USBPHY1 = 0x400d9000;
const CCGR6 = 0x400fc080;

const PLL_TO_USB = 1 << 6;
const PLL_RUNNING = 3 << 12;
const PLL_BYPASS = 1 << 16;
const PLL_LOCK = 0x80000000;
const REGULATOR_ENABLE = 1;
const REGULATOR_TARGET = 0x1f << 8;
const TARGET_3200_MV = 0x17 << 8;
const NO_CHARGER_DETECTION = 3 << 19;
const USB_GATE = 3;

function powerUp(bus: Bus): void {
  // The flash runs from this PLL too, so its frequency stays as it is.
  const steps = new Sequence()
    .write32(PLL_USB1_SET, PLL_RUNNING | PLL_TO_USB)
    .poll(PLL_USB1, PLL_LOCK, PLL_LOCK)
    .write32(PLL_USB1_CLR, PLL_BYPASS)
    .modify(CCGR6, 0, USB_GATE)
    .modify(REG_3P0, REGULATOR_TARGET, TARGET_3200_MV | REGULATOR_ENABLE)
    .write32(CHRG_DETECT_SET, NO_CHARGER_DETECTION);
  runChecked(bus, steps.build(), "starting the USB PLL");
  resetPhy(bus, USBPHY1);
  wakePhy(bus, USBPHY1);
  calibratePhy(bus, USBPHY1);
}

export const RT1010_USB: UsbBlock = { base: 0x400e4000, phy: USBPHY1, dataLength: 4096, powerUp };
export const RT10XX_USB: UsbBlock = { base: 0x402e0000, phy: USBPHY1, powerUp };
