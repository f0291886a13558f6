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
// Worn flash never costs the old image. A sector of the swap area that fails is passed over. If any other does, the old
// image is still whole between the three areas, and is copied back to slot 1.
import type { Device } from "../common/device.js";
import { announce } from "../common/events.js";
import { eraseSector, readFlash, wornOut } from "../common/flash-io.js";
import { BATCH_SPAN, type BootRecord } from "../common/record.js";
import type { RecordLog } from "../common/record-log.js";
import { ERASED } from "../hal/flash.js";
import { messageOf } from "../hal/refusal.js";

type Area = "slot1" | "slot2" | "swap";
type Batch = Pick<BootRecord, "batchStart" | "batchEnd" | "differing" | "swapCursor">;

/** Returns false if it had to put the old image back. */
export function exchangeSlots(device: Device, log: RecordLog, buffer: Uint8Array, isResumed: boolean): boolean {
  const { hal, map } = device;
  const { sectorSize, pageSize, ecc } = hal.flash.geometry;
  const swapSectors = map.swap.size / sectorSize;
  const length = Math.min(Math.ceil(log.record.length / pageSize) * pageSize, map.slotSize - sectorSize);
  const sectorCount = Math.ceil(length / sectorSize);
  const chunkSize = ecc ? pageSize : Math.min(buffer.length / 2, sectorSize);
  const usedLength = (sector: number): number => Math.min(sectorSize, length - sector * sectorSize);
  const isOldWanted = log.record.operation !== "revert" && !log.record.hasLeftBadImage;
  /** The sector that is being copied, and its rank in the batch. */
  let sectorInHand = 0;
  let rankInHand = 0;

  /** Compares as much of two sectors as `sector` has in use. */
  function isSame(a: number, b: number, sector: number): boolean {
    hal.watchdog.feed();
    const used = usedLength(sector);
    for (let done = 0; done < used; done += chunkSize) {
      const size = Math.min(chunkSize, used - done);
      const left = buffer.subarray(0, size);
      const right = buffer.subarray(size, 2 * size);
      if (!readFlash(hal, a + done, left) || !readFlash(hal, b + done, right) || !hal.bytes.equal(left, right))
        return false;
      // An application faults on an erased ECC page where it can read a page of 0xFF.
      if (ecc && hal.flash.isErased(a + done, size) !== hal.flash.isErased(b + done, size)) return false;
    }
    return true;
  }

  function copySector(from: number, to: number, sector: number): void {
    // Even a sector that reads as erased: an erase that was cut short can look complete.
    eraseSector(hal, to);
    const page = buffer.subarray(0, pageSize);
    let isSound = true;
    for (let done = 0, used = usedLength(sector); done < used; done += pageSize) {
      if (!readFlash(hal, from + done, page)) isSound = false;
      else if (!(ecc ? hal.flash.isErased(from + done, pageSize) : hal.bytes.isFilled(page, ERASED))) {
        hal.flash.program(to + done, page);
      }
    }
    if (isSound && !isSame(from, to, sector)) throw wornOut(to);
  }

  function copyTwiceIfNeeded(from: number, to: number, sector: number): void {
    try {
      copySector(from, to, sector);
    } catch {
      copySector(from, to, sector);
    }
  }

  /** Copies the sectors of a batch, and returns how many it has. */
  function copyBatch(from: Area, to: Area, { batchStart, batchEnd, differing, swapCursor }: Batch): number {
    const offsetIn = (area: Area, sector: number, rank: number): number =>
      area === "swap"
        ? map.swap.offset + ((swapCursor + rank) % swapSectors) * sectorSize
        : map[area] + sector * sectorSize;
    const copy = (sector: number, rank: number): void => {
      sectorInHand = sector;
      rankInHand = rank;
      try {
        copyTwiceIfNeeded(offsetIn(from, sector, rank), offsetIn(to, sector, rank), sector);
      } catch (error) {
        if (isOldWanted || to === "slot1") throw error;
      }
    };
    let rank = 0;
    let lastSkipped = -1;
    for (let sector = batchStart; sector < batchEnd; sector++) {
      const bit = sector - batchStart;
      if ((differing[bit >> 3] & (1 << (bit & 7))) === 0) continue;
      // Skipping what is already there lets a device that keeps losing power get to the end.
      if (isResumed && isSame(offsetIn(from, sector, rank), offsetIn(to, sector, rank), sector)) lastSkipped = sector;
      else {
        // The last sector that looked right may be the one that the power cut left weak.
        if (lastSkipped >= 0) copy(lastSkipped, rank - 1);
        copy(sector, rank);
        lastSkipped = -1;
        isResumed = false;
      }
      rank++;
    }
    if (lastSkipped >= 0) copy(lastSkipped, rank - 1);
    isResumed = false;
    return rank;
  }

  function saveBatch(): void {
    const { batchStart } = log.record;
    const differing = new Uint8Array(BATCH_SPAN / 8);
    let bit = 0;
    for (let count = 0; count < swapSectors && bit < BATCH_SPAN && batchStart + bit < sectorCount; bit++) {
      const offset = (batchStart + bit) * sectorSize;
      if (isSame(map.slot1 + offset, map.slot2 + offset, batchStart + bit)) continue;
      differing[bit >> 3] |= 1 << (bit & 7);
      count++;
    }
    const batch = { batchStart, batchEnd: batchStart + bit, differing, swapCursor: log.record.swapCursor };
    for (let passedOver = 1; ; passedOver++) {
      try {
        copyBatch("slot1", "swap", batch);
        break;
      } catch (error) {
        // The batch ends before the worn sector, or else begins after it.
        if (rankInHand > 0) {
          batch.batchEnd = sectorInHand;
          break;
        }
        if (passedOver === swapSectors) throw error;
        batch.swapCursor = (batch.swapCursor + 1) % swapSectors;
      }
    }
    log.append({ ...batch, step: "move" });
  }

  function exchange(): void {
    while (log.record.batchStart < sectorCount) {
      const { step, batchEnd, swapCursor } = log.record;
      if (step === "begin") saveBatch();
      else if (step === "move") {
        copyBatch("slot2", "slot1", log.record);
        log.append({ step: "restore" });
      } else {
        const count = copyBatch("swap", "slot2", log.record);
        log.append({ step: "begin", batchStart: batchEnd, swapCursor: (swapCursor + count) % swapSectors });
      }
    }
  }

  /** It writes only to slot 1, so it too is simply done again after a power cut. */
  function undo(): void {
    isResumed = false;
    if (log.record.step !== "begin") copyBatch("swap", "slot1", log.record);
    for (let sector = 0; sector < log.record.batchStart; sector++) {
      copyTwiceIfNeeded(map.slot2 + sector * sectorSize, map.slot1 + sector * sectorSize, sector);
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
