// `xsboot provision` over ISP. SBL checks the write itself, since it lets nobody read the record.
import type { Provision } from "../../common/provisioning.js";
import { Refusal } from "../../hal/refusal.js";
import { PROVISIONING_REGION } from "../../sbl/isp/protocol.js";
import { UNKNOWN_PROPERTY } from "../../sbl/isp/status.js";
import { recordOf } from "../cloud/provisions.js";
import type { IspClient } from "./client.js";
import { unless } from "./flash-image.js";
import type { Talk } from "./transports.js";

export function* provision(client: IspClient, entries: readonly Provision[]): Talk {
  const region = yield* unless(UNKNOWN_PROPERTY, client.getProperty(PROVISIONING_REGION));
  if (region?.length !== 2) {
    throw new Refusal("this bootloader takes no credentials: write a HEX file with --out, and flash it with a probe");
  }
  const [address, size] = region;
  const record = recordOf(entries, size);
  yield* client.eraseRegion(address, size);
  yield* client.writeMemory(address, record);
  yield* client.reset();
}
