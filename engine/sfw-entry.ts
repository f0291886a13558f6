// SFW on a board. A build drops the labelled statements of what is off, and with them all that only they call.
import * as own from "xsboot:board";
import * as chip from "xsboot:chip";
import * as product from "xsboot:product";
import openApplication from "xsboot:runtime";
import type { Attach } from "../hal/nxp/board-support.js";
import { startFirmware } from "../sfw/firmware.js";
import type { LoadApplication } from "../sfw/plain-application.js";
import { updateSources } from "../sfw/sources.js";
import { goOnline } from "./ethernet.js";
import { mainOf } from "./main.js";
import type { Main } from "./natives.js";

function drivers(): Attach[] {
  const list: Attach[] = [(_bus, hal) => ({ ...hal, transferLength: product.transferLength })];
  UDISK: list.push(chip.udisk(product.udisk));
  SD: list.push(chip.card(product.card));
  DEVICE_IO: list.push(chip.io(product.io));
  return list;
}

/** The build runs xsboot's top level, but the application's waits in `load` for the board. */
export default function firmwareMain(load: LoadApplication): Main {
  return mainOf(drivers, own.attachInSfw, (bare, _bus, natives) => {
    let device = bare;
    ETHERNET: device = goOnline(bare, natives, chip.ethernet(product.ethernet), product.clouds);
    const firmware = startFirmware(device, () => openApplication(device, load), updateSources(product.drives));
    for (;;) {
      const ms = firmware.step();
      if (ms > 0) device.hal.clock.sleep(ms);
    }
  });
}
