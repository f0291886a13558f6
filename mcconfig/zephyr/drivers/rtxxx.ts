import type { Bus } from "../../../hal/nxp/bus.js";
import { rtxxxWatchdog } from "../../../hal/nxp/m33/rtxxx.js";
import { rtxxxRemap } from "../../../hal/nxp/m33/rtxxx-flash.js";
import { wwdt } from "../../../hal/nxp/m33/wwdt.js";
import { type Chip, openRemap } from "./chip.js";

export default function openRtxxx(bus: Bus, flashBase: number): Chip {
  return { watchdog: wwdt(bus, rtxxxWatchdog()), ...openRemap(bus, rtxxxRemap(flashBase)) };
}
