import type { Attach } from "../../hal/nxp/board-support.js";
import { openIp3516 } from "../../hal/nxp/usb/ip3516.js";
import { RT600_USB, RTXXX_HOST_PINS } from "../../hal/nxp/usb/rtxxx.js";
import { attachUdisk } from "../../hal/nxp/usb/udisk.js";

export const attach: Attach = attachUdisk((bus, clock) => openIp3516(bus, clock, RT600_USB, RTXXX_HOST_PINS));
