// The demo's local cloud. It has a thread of its own, because the simulator keeps the main one.
import type { CloudVendor } from "../../common/cloud-access.js";
import { serveCalls } from "../../hal/node/blocking-worker.js";
import { openCloudFolder, writeSettings } from "../cloud/folder.js";
import { releaseOf } from "../cloud/release.js";
import { startLocalCloud } from "../cloud/server.js";
import type { CloudEvent, TransferProtocol } from "../cloud/service.js";

const events: CloudEvent[] = [];
let offer: ((file: Uint8Array, protocol: TransferProtocol) => void) | undefined;

const methods = {
  /** Returns the path of the device's settings. */
  async start(vendor: CloudVendor, folder: string): Promise<string> {
    const identity = await openCloudFolder(folder);
    const { service, port } = await startLocalCloud({ vendor, identity, report: (event) => events.push(event) });
    offer = (file, protocol) => service.offer(releaseOf(file, identity.signer.key, { protocol }));
    return writeSettings(folder, vendor, identity, port);
  },
  offer: (file: Uint8Array, protocol: TransferProtocol): void => offer?.(file, protocol),
  takeEvents: (): CloudEvent[] => events.splice(0),
};

export type CloudMethods = typeof methods;
serveCalls(methods);
