// SBL on a board. A build drops the labelled statements of what is off, and with them all that only they call.
import * as own from "xsboot:board";
import * as chip from "xsboot:chip";
import * as product from "xsboot:product";
import type { Device } from "../common/device.js";
import type { Attach } from "../hal/nxp/board-support.js";
import { attachButton } from "../hal/nxp/isp/button.js";
import { boot } from "../sbl/boot.js";
import { bootWithIsp } from "../sbl/isp/index.js";
import { mainOf } from "./main.js";

function drivers(): Attach[] {
  const list: Attach[] = [];
  ISP_UART: list.push(chip.ispUart(product.console));
  ISP_USB: list.push(chip.ispUsb());
  FUSES: list.push(chip.fuses());
  KEY_LOADER: list.push(chip.keyLoader(product.encryption));
  ISP_BUTTON: list.push(attachButton(chip.ports(), product.button));
  return list;
}

function run(device: Device): void {
  ISP: bootWithIsp(device, product.isp);
  NO_ISP: boot(device);
}

export default mainOf(drivers, own.attachInSbl, run);
