// Gives a device its network, and its cloud from the provisioning record.
import { provisionedCloud } from "../common/cloud-access.js";
import type { Device } from "../common/device.js";
import { readProvisions } from "../common/provisioning.js";
import type { EthernetPort } from "../hal/nxp/ethernet/enet.js";
import { withEthernet } from "../hal/nxp/ethernet/network.js";
import type { NativeStack } from "../hal/nxp/ethernet/stack.js";
import type { Natives } from "./natives.js";

export function goOnline(device: Device, natives: Natives, port: EthernetPort, vendors: readonly string[]): Device {
  const cloud = provisionedCloud(readProvisions(device.hal, device.map));
  if (vendors.length > 0 && !vendors.includes(cloud?.vendor ?? "")) {
    device.hal.console.writeLine(`This device has no credentials for ${vendors.join(" or ")}: see xsboot provision`);
  }
  return {
    ...device,
    cloud,
    hal: withEthernet(natives.bus, device.hal, natives.network as NativeStack, port, cloud?.network),
  };
}
