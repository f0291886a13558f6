// Clocks and supplies for the LPC55S69's high-speed port, USB1.
import { restart } from "../m33/gate.js";
import { runChecked, Sequence } from "../sequence.js";
import type { Ip3516Block } from "./ip3516.js";
import { resetPhy, startPhyPll, wakePhy } from "./phy.js";

const PRESETCTRL2 = 0x40000108;
const AHBCLKCTRL2 = 0x40000208;
const CLOCK_CTRL = 0x40000a18;
const XO32M_CTRL = 0x40013020;
const XO32M_STATUS = 0x40013024;
const PDRUNCFGCLR0 = 0x400200c8;
export const USBHSD = 0x40094000;
const USBPHY = 0x40038000;

const CRYSTAL_AND_ITS_SUPPLY = (1 << 8) | (1 << 20);
const PHY_AND_ITS_SUPPLY = (1 << 12) | (1 << 18);
const CLOCK_IN_ENABLE = 1 << 5;
const CRYSTAL_TO_USB = 1 << 23;
const CRYSTAL_READY = 1;
/** Host, device, RAM and PHY. */
const USB1_BLOCKS = 0xf << 4;
const SUPPLY_MS = 5;

export const LPC55_USB: Ip3516Block = {
  base: 0x400a3000,
  phy: USBPHY,
  ram: 0x40100000,
  powerUp(bus, clock) {
    bus.write32(PDRUNCFGCLR0, CRYSTAL_AND_ITS_SUPPLY | PHY_AND_ITS_SUPPLY);
    clock.sleep(SUPPLY_MS);
    const steps = new Sequence()
      .modify(CLOCK_CTRL, 0, CLOCK_IN_ENABLE)
      .modify(XO32M_CTRL, 0, CRYSTAL_TO_USB)
      .poll(XO32M_STATUS, CRYSTAL_READY, CRYSTAL_READY);
    restart(steps, { clock: AHBCLKCTRL2, reset: PRESETCTRL2, stride: 0x20, bit: USB1_BLOCKS });
    runChecked(bus, steps.build(), "starting the USB clocks");
    resetPhy(bus, USBPHY);
    startPhyPll(bus, clock, USBPHY, 16);
    wakePhy(bus, USBPHY);
  },
};
