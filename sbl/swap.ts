import type { Device } from "../common/device.js";
import { eraseTrailer, programTrailer, readFlags } from "../common/flags.js";
import type { RecordLog } from "../common/record-log.js";
import { SET, UNSET } from "../common/trailer.js";
import { exchangeSlots } from "./exchange.js";
import type { Strategy } from "./strategy.js";

/** Images run from slot 1, and change places to get there. */
export function swapStrategy(device: Device, log: RecordLog, buffer: Uint8Array): Strategy {
  return {
    examine: () => ({ ...readFlags(device), slot: 1 }),
    // The length goes into the journal, because the headers cannot be believed once the slots are half exchanged.
    plan: (_slot, length) => ({ length, batchStart: 0 }),
    carryOut(isResumed) {
      const isExchanged = exchangeSlots(device, log, buffer, isResumed);
      // The journal is still open, so no state that the trailers pass through here is ever read.
      eraseTrailer(device, 2);
      if (!isExchanged) return false;
      eraseTrailer(device, 1);
      const { operation } = log.record;
      const imageOk = operation === "perm" ? SET : UNSET;
      if (operation !== "revert") programTrailer(device, 1, { magic: "good", first: SET, imageOk });
      return true;
    },
    dropCandidate: () => eraseTrailer(device, 2),
  };
}
