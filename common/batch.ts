// One batch of a swap: which sectors it has, and copying them between the slots and the swap area. sbl/exchange.ts has
// the order of the copies. SFW makes the first of them ahead of time, and leaves a note for SBL:
//   0 "XSBS"   4 format (1)   8 the bytes to exchange   12 batchEnd   14 swapCursor   16 the 32 bytes of `differing`
// The note starts the sector of slot 2's trailer, so staging and swapping both erase it.
import { viewOf } from "../hal/binary.js";
import { ERASED } from "../hal/flash.js";
import type { Hal } from "../hal/hal.js";
import type { Task } from "../hal/task.js";
import type { Device } from "./device.js";
import { eraseAhead, programPages, readFlash, wornOut } from "./flash-io.js";
import { BATCH_SPAN, type BootRecord } from "./record.js";

const NOTE_MAGIC = 0x53425358;
const NOTE_FORMAT = 1;
const NOTE_LENGTH = 48;
/** Sectors to compare between two turns of the other tasks. */
const SECTORS_PER_TURN = 16;

export type Area = "slot1" | "slot2" | "swap";
export type Batch = Pick<BootRecord, "batchStart" | "batchEnd" | "differing" | "swapCursor">;

/** A batch's sectors have ranks, from 0. Those with consecutive ranks are neighbours in the swap area, which is a ring. */
export class Batches {
  /** Of each slot. */
  readonly sectorCount: number;
  readonly swapSectors: number;
  /** The batch in hand: the number in a slot of each of its sectors, by rank, and how many they are. */
  readonly sectors = new Uint16Array(BATCH_SPAN);
  count = 0;
  /** Where `copy` is. */
  rank = 0;
  #cursor = 0;
  readonly #device: Device;
  readonly #buffer: Uint8Array;
  readonly #sectorSize: number;
  readonly #length: number;

  /** `length` is that of the longer image. */
  constructor(device: Device, length: number, buffer: Uint8Array) {
    const { sectorSize, pageSize } = device.hal.flash.geometry;
    this.#device = device;
    this.#buffer = buffer;
    this.#sectorSize = sectorSize;
    this.#length = Math.min(Math.ceil(length / pageSize) * pageSize, device.map.slotSize - sectorSize);
    this.sectorCount = Math.ceil(this.#length / sectorSize);
    this.swapSectors = device.map.swap.size / sectorSize;
  }

  /** From `batchStart` on, as many sectors that differ as the swap area holds. */
  *plan(batchStart: number, swapCursor: number): Task<Batch> {
    const { hal, map } = this.#device;
    const { swapSectors } = this;
    const sectorSize = this.#sectorSize;
    const differing = new Uint8Array(BATCH_SPAN / 8);
    const span = Math.min(BATCH_SPAN, this.sectorCount - batchStart);
    let bit = 0;
    let count = 0;
    for (let offset = batchStart * sectorSize; count < swapSectors && bit < span; bit++, offset += sectorSize) {
      if (bit % SECTORS_PER_TURN === 0) yield;
      const used = Math.min(sectorSize, this.#length - offset);
      if (isSame(hal, map.slot1 + offset, map.slot2 + offset, used, this.#buffer)) continue;
      differing[bit >> 3] |= 1 << (bit & 7);
      count++;
    }
    const { blockSize = sectorSize } = hal.flash.geometry;
    // A large batch starts with a block.
    const unit = count > 3 && map.swap.size >= blockSize ? blockSize : sectorSize;
    const start = Math.ceil((map.swap.offset + swapCursor * sectorSize) / unit) * unit - map.swap.offset;
    return {
      batchStart,
      batchEnd: batchStart + bit,
      differing,
      swapCursor: start < map.swap.size ? start / sectorSize : 0,
    };
  }

  take({ batchStart, batchEnd, differing, swapCursor }: Batch): void {
    const { sectors } = this;
    let count = 0;
    for (let bit = 0, span = batchEnd - batchStart; bit < span; bit++) {
      if (differing[bit >> 3] & (1 << (bit & 7))) sectors[count++] = batchStart + bit;
    }
    this.count = count;
    this.#cursor = swapCursor;
  }

  /** Where the note goes, and what it says of a batch that is in the swap area. */
  noteOf({ batchEnd, swapCursor, differing }: Batch): [offset: number, note: Uint8Array] {
    const { map } = this.#device;
    const note = new Uint8Array(NOTE_LENGTH);
    const view = viewOf(note);
    view.setUint32(0, NOTE_MAGIC, true);
    view.setUint32(4, NOTE_FORMAT, true);
    view.setUint32(8, this.#length, true);
    view.setUint32(12, batchEnd | (swapCursor << 16), true);
    note.set(differing, 16);
    return [map.slot2 + map.slotSize - this.#sectorSize, note];
  }

  /** How many sectors at the start of the batch are the same in both areas. */
  countSame(from: Area, to: Area): number {
    const { hal } = this.#device;
    let rank = 0;
    for (let most = BATCH_SPAN; rank < this.count; ) {
      const run = this.#runAt(rank, Math.min(rank + most, this.count));
      hal.watchdog.feed();
      const used = this.#usedBy(rank, run);
      if (isSame(hal, this.#offsetIn(from, rank), this.#offsetIn(to, rank), used, this.#buffer)) rank += run;
      else if (run === 1) break;
      else most = 1;
    }
    return rank;
  }

  isBlank(area: Area, rank: number): boolean {
    return this.#device.hal.flash.isErased(this.#offsetIn(area, rank), this.#usedBy(rank, 1));
  }

  /**
   * Erases, copies and compares the sector at `rank`, or with `byBlock` all those of a block that starts there, and moves
   * on. It throws if the copy is not sound, and then stays where it is.
   */
  copy(from: Area, to: Area, byBlock: boolean): void {
    const { hal } = this.#device;
    const { rank, count } = this;
    const sectorSize = this.#sectorSize;
    const perBlock = (hal.flash.geometry.blockSize ?? 0) / sectorSize;
    // Sectors of a slot that stay must not be erased. In the swap area, only those that this batch has filled.
    let room = 1;
    if (byBlock && to === "swap") room = this.swapSectors - Math.max(rank, (this.#cursor + rank) % this.swapSectors);
    else if (byBlock && rank + perBlock <= count && this.#areNeighbours(rank, perBlock)) room = perBlock;
    // Even flash that reads as erased: an erase that was cut short can look complete.
    const erased = eraseAhead(hal, this.#offsetIn(to, rank), (count - rank) * sectorSize, room * sectorSize);
    const end = Math.min(rank + erased / sectorSize, count);
    for (let at = rank, run = 0; at < end; at += run) {
      run = this.#runAt(at, end);
      copyErased(hal, this.#offsetIn(from, at), this.#offsetIn(to, at), this.#usedBy(at, run), this.#buffer);
    }
    this.rank = end;
  }

  #offsetIn(area: Area, rank: number): number {
    const { map } = this.#device;
    return area === "swap"
      ? map.swap.offset + ((this.#cursor + rank) % this.swapSectors) * this.#sectorSize
      : map[area] + this.sectors[rank] * this.#sectorSize;
  }

  #areNeighbours(rank: number, count: number): boolean {
    return this.sectors[rank + count - 1] - this.sectors[rank] === count - 1;
  }

  /** How many sectors from `rank` up to `end` are neighbours in every area. */
  #runAt(rank: number, end: number): number {
    const most = Math.min(end - rank, this.swapSectors - ((this.#cursor + rank) % this.swapSectors));
    if (this.#areNeighbours(rank, most)) return most;
    let run = 1;
    while (this.#areNeighbours(rank, run + 1)) run++;
    return run;
  }

  #usedBy(rank: number, run: number): number {
    return Math.min(run * this.#sectorSize, this.#length - this.sectors[rank] * this.#sectorSize);
  }
}

function isSame(hal: Hal, a: number, b: number, length: number, buffer: Uint8Array): boolean {
  const { flash } = hal;
  const answer = flash.isSame?.(a, b, length);
  if (answer !== undefined) return answer;
  const { ecc, pageSize } = flash.geometry;
  const step = ecc ? pageSize : buffer.length / 2;
  for (let done = 0; done < length; done += step) {
    const size = Math.min(step, length - done);
    const left = buffer.subarray(0, size);
    const right = buffer.subarray(size, 2 * size);
    hal.watchdog.feed();
    if (!readFlash(hal, a + done, left) || !readFlash(hal, b + done, right) || !hal.bytes.equal(left, right))
      return false;
    // An application faults on an erased ECC page where it can read a page of 0xFF.
    if (ecc && hal.bytes.isFilled(left, ERASED) && flash.isErased(a + done, size) !== flash.isErased(b + done, size))
      return false;
  }
  return true;
}

/** Copies whole pages to erased flash, and reads them back. A torn ECC page is left out. */
function copyErased(hal: Hal, from: number, to: number, length: number, buffer: Uint8Array): void {
  const { flash } = hal;
  const { ecc, pageSize } = flash.geometry;
  const step = ecc ? pageSize : buffer.length;
  let isSound = true;
  for (let done = flash.copyPages?.(from, to, length) ? length : 0; done < length; done += step) {
    const piece = buffer.subarray(0, Math.min(step, length - done));
    if (!readFlash(hal, from + done, piece)) isSound = false;
    else if (!(ecc && flash.isErased(from + done, pageSize))) programPages(hal, to + done, piece);
  }
  if (isSound && !isSame(hal, from, to, length, buffer)) throw wornOut(to);
}
