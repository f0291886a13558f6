import { identifySlot } from "../common/admission.js";
import { Batches } from "../common/batch.js";
import type { Device } from "../common/device.js";
import { programField } from "../common/flash-io.js";
import { RecordLog } from "../common/record-log.js";
import type { Task } from "../hal/task.js";

/**
 * Makes the first of a swap's three copies while the application still runs. The image of `size` bytes is staged
 * already, so a reset or worn flash here only leaves the work to SBL.
 */
export function* prepareSwap(device: Device, size: number, buffer: Uint8Array): Task {
  // The note would share a page with the trailer.
  if (device.hal.flash.geometry.ecc) return;
  const batches = new Batches(device, Math.max(size, identifySlot(device, 1)?.image.size ?? 0), buffer);
  const batch = yield* batches.plan(0, new RecordLog(device).record.swapCursor);
  batches.take(batch);
  try {
    while (batches.rank < batches.count) {
      batches.copy("slot1", "swap", true);
      yield;
    }
    programField(device.hal, ...batches.noteOf(batch));
  } catch {
    // SBL knows how to pass over a worn sector.
  }
}
