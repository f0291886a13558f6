import type { Bus } from "../../../hal/nxp/bus.js";
import { lpc55Watchdog } from "../../../hal/nxp/m33/lpc55.js";
import { wwdt } from "../../../hal/nxp/m33/wwdt.js";
import type { Chip } from "./chip.js";

export default function openLpc55(bus: Bus): Chip {
  return { watchdog: wwdt(bus, lpc55Watchdog()) };
}
