// SFW in the simulator. ECMAScript alone.
import * as product from "xsboot:product";
import openApplication from "xsboot:runtime";
import type { Device } from "../../common/device.js";
import { type Firmware, startFirmware } from "../../sfw/firmware.js";
import type { LoadApplication } from "../../sfw/plain-application.js";
import { updateSources } from "../../sfw/sources.js";

export default function payloadOf(load: LoadApplication): { start(device: Device): Firmware } {
  return {
    start: (device) => startFirmware(device, () => openApplication(device, load), updateSources(product.drives)),
  };
}
