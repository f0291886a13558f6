// The cloud source of an mcconfig build. Only `xsboot manifest --cloud` lists this module.
import type { Device } from "../common/device.js";
import { withCloudDigests } from "../hal/moddable/network/digests.js";
import { openNetwork } from "../hal/moddable/network/index.js";
import type { Link } from "../hal/moddable/network/link.js";
import type { Connection, Network } from "../hal/network.js";
import type { UpdateSource } from "../sfw/firmware.js";
import { defaultExportOf, settings } from "./settings.js";

/** A desktop run starts the source at each of its boots, and a reset there does not close the sockets. */
export default function openCloud(): UpdateSource {
  const sockets = openNetwork(defaultExportOf<() => Link>(settings.link ?? "")());
  let recent: Connection[] = [];
  const network: Network = {
    ...sockets,
    connect(endpoint) {
      const connection = sockets.connect(endpoint);
      recent = [...recent.slice(-1), connection];
      return connection;
    },
  };
  return (device, updater) => {
    for (const connection of recent) connection.close();
    // A fleet shares one image, so each device's own credentials come from a module of the application's.
    const cloud = settings.cloudModule ? defaultExportOf<Device["cloud"]>(settings.cloudModule) : settings.cloud;
    const source = defaultExportOf<UpdateSource>(`xsboot/mcconfig/${cloud?.vendor}`);
    return source({ ...device, cloud, hal: { ...withCloudDigests(device.hal), network } }, updater);
  };
}
