import { readInfo } from "../../common/info-block.js";
import type { Drive } from "../../hal/drive.js";
import { keepStepping } from "../../hal/moddable/clock.js";
import { startFirmware } from "../../sfw/firmware.js";
import { configuredApplication, configuredInfo, defaultExportOf } from "../settings.js";
import { configuredSources } from "../sources.js";
import { openHal, zephyrSettings } from "./board.js";
import { bus } from "./drivers/natives.js";

// This runs while xsl preloads, so a wrong board ends the build.
zephyrSettings();

export default function startUpdater(): void {
  const { board, infoAddress } = zephyrSettings();
  const drives = board.drives.includes("sd")
    ? [defaultExportOf<() => Drive>("xsboot/mcconfig/zephyr/drivers/sd")()]
    : [];
  const hal = { ...openHal(), drives, serialLink: undefined };
  const info = readInfo(bus, infoAddress) ?? configuredInfo();
  if (!info) {
    hal.console.writeLine("Fatal: this SFW knows neither its mode nor its keys: build it with xsboot manifest");
    hal.system.reset();
    return;
  }
  const firmware = startFirmware({ ...info, hal, map: board.map }, configuredApplication(), configuredSources(board));
  keepStepping(() => firmware.step());
}
