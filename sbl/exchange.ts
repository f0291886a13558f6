// Exchanges the contents of the slots. Sectors that are the same stay; the others go in batches as large as the swap area:
//
//   journal says   slot 1   slot 2   swap area   work to do
//   begin          old      new      ?           copy slot 1 to the swap area
//   move           ?        new      old         copy slot 2 to slot 1
//   restore        new      ?        old         copy the swap area to slot 2
//
// A step writes only to the column with the "?", so a step that is cut short is simply done again. One record a step,
// and not one a sector, keeps the journal's own erases few where a record costs a page.
//
// SFW may have done the first "begin". Its note says only that the copy was not cut short: SBL compares every byte.
//
// Worn flash never costs the old image. A sector of the swap area that fails is passed over. If any other does, the old
// image is still whole between the three areas, and is copied back to slot 1.
import { type Area, type Batch, Batches } from "../common/batch.js";
import type { Device } from "../common/device.js";
import { announce } from "../common/events.js";
import { flashSource } from "../common/flash-io.js";
import { BATCH_SPAN } from "../common/record.js";
import type { RecordLog } from "../common/record-log.js";
import { readBytes } from "../hal/byte-source.js";
import { messageOf } from "../hal/refusal.js";
import { finish } from "../hal/task.js";

/** Returns false if it had to put the old image back. */
export function exchangeSlots(device: Device, log: RecordLog, buffer: Uint8Array, isResumed: boolean): boolean {
  const { hal } = device;
  const batches = new Batches(device, log.record.length, buffer);
  const { swapSectors } = batches;
  const isOldWanted = log.record.operation !== "revert" && !log.record.hasLeftBadImage;

  /** Skipping what is already there lets a device that keeps losing power get to the end. */
  function resumedRank(from: Area, to: Area): number {
    // The last sector that looks right may be the one that the power cut left weak. So may blank ones before it, if
    // they were erased together.
    let rank = Math.max(batches.countSame(from, to) - 1, 0);
    if (hal.flash.geometry.blockSize) while (rank > 0 && batches.isBlank(from, rank)) rank--;
    return rank;
  }

  function copyBatch(from: Area, to: Area, batch: Batch, isPrepared = false): void {
    batches.take(batch);
    batches.rank = isResumed ? resumedRank(from, to) : isPrepared ? batches.countSame(from, to) : 0;
    // The power may never last for a whole block.
    let byBlock = !isResumed;
    isResumed = false;
    for (let failures = 0; batches.rank < batches.count; ) {
      try {
        batches.copy(from, to, byBlock);
        failures = 0;
      } catch (error) {
        // Only single sectors show which one is worn.
        byBlock = false;
        if (++failures < 3) continue;
        if (isOldWanted || to === "slot1") throw error;
        batches.rank++;
        failures = 0;
      }
    }
  }

  function isNoted(batch: Batch): boolean {
    NOR_FLASH: if (batch.batchStart === 0 && !hal.flash.geometry.ecc) {
      const [offset, note] = batches.noteOf(batch);
      return hal.bytes.equal(readBytes(flashSource(hal, offset, note.length), 0, note.length), note);
    }
    return false;
  }

  function saveBatch(): void {
    const batch = { ...finish(batches.plan(log.record.batchStart, log.record.swapCursor), () => hal.watchdog.feed()) };
    for (let passedOver = 1; ; passedOver++) {
      try {
        copyBatch("slot1", "swap", batch, isNoted(batch));
        break;
      } catch (error) {
        // The batch ends before the worn sector, or else begins after it.
        if (batches.rank > 0) {
          batch.batchEnd = batches.sectors[batches.rank];
          break;
        }
        if (passedOver === swapSectors) throw error;
        batch.swapCursor = (batch.swapCursor + 1) % swapSectors;
      }
    }
    log.append({ ...batch, step: "move" });
  }

  function exchange(): void {
    while (log.record.batchStart < batches.sectorCount) {
      const { step, batchEnd, swapCursor } = log.record;
      if (step === "begin") saveBatch();
      else if (step === "move") {
        copyBatch("slot2", "slot1", log.record);
        log.append({ step: "restore" });
      } else {
        copyBatch("swap", "slot2", log.record);
        log.append({ step: "begin", batchStart: batchEnd, swapCursor: (swapCursor + batches.count) % swapSectors });
      }
    }
  }

  /** It writes only to slot 1, so it too is simply done again after a power cut. */
  function undo(): void {
    const { step, batchStart: end } = log.record;
    const differing = new Uint8Array(BATCH_SPAN / 8).fill(0xff);
    isResumed = false;
    if (step !== "begin") copyBatch("swap", "slot1", log.record);
    for (let batchStart = 0; batchStart < end; batchStart += BATCH_SPAN) {
      const batchEnd = Math.min(batchStart + BATCH_SPAN, end);
      copyBatch("slot2", "slot1", { batchStart, batchEnd, differing, swapCursor: 0 });
    }
  }

  if (!log.record.isUndoing) {
    try {
      exchange();
      return true;
    } catch (error) {
      if (!isOldWanted) throw error;
      log.append({ isUndoing: true });
      announce(hal.console, { event: "rejected", reason: `the swap is undone: ${messageOf(error)}` });
    }
  }
  undo();
  return false;
}
