// Gives a device its network, and its cloud from the provisioning record.
import { type AwsAccess, type CloudAccess, provisionedCloud } from "../common/cloud-access.js";
import type { Device } from "../common/device.js";
import { readProvisions } from "../common/provisioning.js";
import type { EthernetPort } from "../hal/nxp/ethernet/enet.js";
import { withEthernet } from "../hal/nxp/ethernet/network.js";
import type { NativeStack } from "../hal/nxp/ethernet/stack.js";
import type { Natives } from "./natives.js";

/** Certificates and the key are read again for each connection, since keeping them would take up to 8 KiB of RAM. */
function cloudOf({ hal, map }: Device): CloudAccess<Uint8Array> | undefined {
  const read = () => provisionedCloud(readProvisions(hal, map)) as AwsAccess<Uint8Array>;
  if (!read()) return undefined;
  return {
    ...read(),
    signer: read().signer?.slice(),
    get authorities() {
      return read().authorities;
    },
    get certificate() {
      return read().certificate.slice();
    },
    get key() {
      return read().key.slice();
    },
  };
}

export function goOnline(device: Device, natives: Natives, port: EthernetPort, vendors: readonly string[]): Device {
  const cloud = cloudOf(device);
  if (vendors.length > 0 && !vendors.includes(cloud?.vendor ?? "")) {
    device.hal.console.writeLine(`This device has no credentials for ${vendors.join(" or ")}: see xsboot provision`);
  }
  return {
    ...device,
    cloud,
    hal: withEthernet(natives.bus, device.hal, natives.network as NativeStack, port, cloud?.network),
  };
}
