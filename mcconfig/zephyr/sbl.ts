import { boot } from "../../sbl/boot.js";
import { bootWithIsp } from "../../sbl/isp/index.js";
import { configuredInfo, settings } from "../settings.js";
import { openHal, zephyrSettings } from "./board.js";

// This runs while xsl preloads, so these mistakes end the build.
zephyrSettings();
if (!settings.info) throw new Error("SBL needs a key to trust: run xsboot manifest, and set XSBOOT_SETTINGS");

export default function main(): void {
  const info = configuredInfo();
  if (!info) throw new Error("the settings are of a later xsboot: run xsboot manifest again");
  const device = { ...info, hal: openHal(), map: zephyrSettings().board.map };
  if (settings.isp) bootWithIsp(device, settings.isp);
  else boot(device);
}
