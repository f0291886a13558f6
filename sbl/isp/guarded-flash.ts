// The flash as a host may have it: the slots, the remap flag and, if allowed, the customer's area.
// Addresses are sums of doubles, so they cannot wrap.
import type { Device } from "../../common/device.js";
import { readFlags, readTrailer } from "../../common/flags.js";
import { BUFFER_LENGTH, ERASED, eraseSector, readFlash } from "../../common/flash-io.js";
import type { Region, Slot } from "../../common/flash-map.js";
import { RecordLog } from "../../common/record-log.js";
import { activeSlot } from "../remap.js";
import { type BootContext, raiseCounter, verifySlot } from "../slots.js";
import type { IspOptions } from "./options.js";
import * as status from "./status.js";
import { demand } from "./status.js";

/** Takes the bytes of one write in order, in pieces of any length. It is given exactly as many as were announced. */
export type Sink = (data: Uint8Array) => void;

export class GuardedFlash {
  verifiesWrites = true;
  readonly context: BootContext;
  /** Whole sectors, in rising order. */
  readonly #writable: Region[];
  readonly #hidden: Region | undefined;
  #isSecured = false;

  constructor(device: Device, { customerData }: IspOptions) {
    const { map, mode, hal } = device;
    const { sectorSize } = hal.flash.geometry;
    this.context = { device, log: new RecordLog(device), buffer: new Uint8Array(BUFFER_LENGTH) };
    const flagSize = mode === "remap" ? sectorSize : 0;
    const slack = map.customer.offset % sectorSize;
    this.#writable = [
      { offset: map.slot1 - flagSize, size: map.slotSize + flagSize },
      { offset: map.slot2, size: map.slotSize },
      { offset: map.customer.offset - slack, size: customerData ? map.customer.size + slack : 0 },
    ].sort((a, b) => a.offset - b.offset);
    this.#hidden = customerData ? undefined : map.customer;
  }

  get runningSlot(): Slot {
    const { device, log } = this.context;
    return device.mode === "remap" ? activeSlot(readTrailer(device, "flag"), log) : 1;
  }

  /** Returns what fills its argument with the next bytes. */
  openSource(address: number, length: number): Sink {
    const { hal } = this.context.device;
    const hidden = this.#hidden;
    let offset = address - hal.flash.geometry.base;
    const end = offset + length;
    const isHidden = hidden && end > hidden.offset && offset < hidden.offset + hidden.size;
    demand(offset >= 0 && end <= hal.flash.geometry.size && !isHidden, status.MEMORY_RANGE_INVALID);
    return (into) => {
      demand(readFlash(hal, offset, into), status.MEMORY_READ_FAILED);
      offset += into.length;
    };
  }

  /** Erases every sector that the range touches. */
  erase(address: number, length: number): void {
    const { hal } = this.context.device;
    const { sectorSize } = hal.flash.geometry;
    const offset = this.#claim(address, length);
    if (length === 0) return;
    for (let at = offset - (offset % sectorSize); at < offset + length; at += sectorSize) eraseSector(hal, at);
  }

  /** Both slots, and so their flags. The customer's area is erased only by name. */
  eraseAll(): void {
    const { hal, map } = this.context.device;
    for (const { offset, size } of this.#writable) {
      if (offset + size === map.slot1 + map.slotSize || offset === map.slot2) {
        this.erase(hal.flash.geometry.base + offset, size);
      }
    }
  }

  openSink(address: number, length: number): Sink {
    const { hal } = this.context.device;
    const { flash, bytes } = hal;
    const { pageSize } = flash.geometry;
    const start = this.#claim(address, length);
    demand(flash.isErased(start, length), status.MEMORY_CUMULATIVE_WRITE);
    const end = start + length;
    const page = new Uint8Array(pageSize);
    bytes.fill(page, ERASED);
    let offset = start;
    let crc = 0;
    return (data) => {
      const count = data.length;
      crc = bytes.crc32(data, crc);
      for (let done = 0; done < count; ) {
        const inPage = offset % pageSize;
        const piece = data.subarray(done, done + pageSize - inPage);
        const size = piece.length;
        const pageStart = offset - inPage;
        done += size;
        offset += size;
        if (size === pageSize) flash.program(pageStart, piece);
        else {
          page.set(piece, inPage);
          if (inPage + size < pageSize && offset < end) continue;
          flash.program(pageStart, page);
          bytes.fill(page, ERASED);
        }
      }
      if (offset === end && this.verifiesWrites) demand(this.#crcOf(start, end) === crc, status.MEMORY_VERIFY_FAILED);
    };
  }

  #crcOf(start: number, end: number): number {
    const { device, buffer } = this.context;
    let crc = 0;
    for (let offset = start; offset < end; offset += buffer.length) {
      const chunk = buffer.subarray(0, end - offset);
      readFlash(device.hal, offset, chunk);
      crc = device.hal.bytes.crc32(chunk, crc);
    }
    return crc;
  }

  /** The only way to an offset that is erased or programmed. */
  #claim(address: number, length: number): number {
    const start = address - this.context.device.hal.flash.geometry.base;
    let reach = start;
    for (const { offset, size } of this.#writable) if (reach >= offset && reach < offset + size) reach = offset + size;
    demand(reach > start && reach >= start + length, status.MEMORY_RANGE_INVALID);
    if (!this.#isSecured) this.#secure();
    this.#isSecured = true;
    return start;
  }

  /** Records what only the slots and flags know so far, before a host can change them. */
  #secure(): void {
    const { context } = this;
    const { log } = context;
    const slot = this.runningSlot;
    // With a trial on record, SBL would take a flag that the host erased and wrote for the remains of a confirm.
    if (slot !== log.record.activeSlot || log.record.operation === "test") {
      log.append({ activeSlot: slot, operation: "none" });
    }
    // An image raises the counter at the boot after its confirm. Until then an older one could take its place.
    const running = verifySlot(context, slot);
    if (running.problem === undefined && !readFlags(context.device).isOnTrial) raiseCounter(context, running);
  }
}
