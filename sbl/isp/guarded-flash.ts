// The flash as a host may have it: the slots, the remap flag and, if allowed, the customer's area.
// The provisioning record can be replaced as a whole, and never read.
// Addresses are sums of doubles, so they cannot wrap.
import type { Device } from "../../common/device.js";
import { readFlags, readTrailer } from "../../common/flags.js";
import { BUFFER_LENGTH, eraseRange, programPages, readFlash } from "../../common/flash-io.js";
import type { Slot } from "../../common/flash-map.js";
import { provisioningRegion } from "../../common/provisioning.js";
import { RecordLog } from "../../common/record-log.js";
import type { Region } from "../../hal/flash.js";
import { ERASED } from "../../hal/flash.js";
import { activeSlot } from "../remap.js";
import { type BootContext, shutOutOlder, verifySlot } from "../slots.js";
import type { IspOptions } from "./options.js";
import * as status from "./status.js";
import { demand } from "./status.js";

/** Takes the bytes of one write in order, in pieces of up to 2 KiB. It is given exactly as many as were announced. */
export type Sink = (data: Uint8Array) => void;

export class GuardedFlash {
  verifiesWrites = true;
  readonly context: BootContext;
  readonly secrets: Region | undefined;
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
    this.secrets = provisioningRegion(map, hal.flash.geometry);
  }

  get runningSlot(): Slot {
    const { device, log } = this.context;
    return device.mode === "remap" ? activeSlot(readTrailer(device, "flag"), log) : 1;
  }

  /** Returns what fills its argument with the next bytes. */
  openSource(address: number, length: number): Sink {
    const { hal } = this.context.device;
    const { secrets } = this;
    let offset = address - hal.flash.geometry.base;
    const end = offset + length;
    const touches = (region?: Region): unknown => region && end > region.offset && offset < region.offset + region.size;
    const isHidden =
      touches(this.#hidden) || (secrets && touches(secrets) && !hal.flash.isErased(secrets.offset, secrets.size));
    demand(offset >= 0 && end <= hal.flash.geometry.size && !isHidden, status.MEMORY_RANGE_INVALID);
    return (into) => {
      demand(readFlash(hal, offset, into), status.MEMORY_READ_FAILED);
      offset += into.length;
    };
  }

  /** Erases every sector that the range touches. */
  erase(address: number, length: number): void {
    const { hal, map } = this.context.device;
    const { sectorSize } = hal.flash.geometry;
    const offset = this.#claim(address, length);
    if (length === 0) return;
    // A large sector can hold both the record and the start of the customer's data.
    const shared = offset + sectorSize - map.customer.offset;
    if (offset === this.secrets?.offset && this.#hidden && shared > 0 && shared < sectorSize) {
      if (hal.flash.isErased(offset, length)) return;
      demand(hal.flash.isErased(map.customer.offset, shared), status.MEMORY_RANGE_INVALID);
    }
    eraseRange(hal, offset, length);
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

  /** It gathers pages in one half of the buffer, and reads them back into the other. */
  openSink(address: number, length: number): Sink {
    const { hal } = this.context.device;
    const { flash, bytes } = hal;
    const { pageSize } = flash.geometry;
    const start = this.#claim(address, length);
    demand(flash.isErased(start, length), status.MEMORY_CUMULATIVE_WRITE);
    const half = BUFFER_LENGTH / 2;
    const gathered = this.context.buffer.subarray(0, half);
    const copy = this.context.buffer.subarray(half);
    let skipped = start % pageSize;
    let filled = skipped;
    let offset = start - skipped;
    let left = length;
    bytes.fill(gathered, ERASED);

    const flush = (): void => {
      const isFull = filled - skipped === half;
      if (!isFull) bytes.fill(gathered.subarray(filled), ERASED);
      programPages(hal, offset, isFull ? gathered : gathered.subarray(0, Math.ceil(filled / pageSize) * pageSize));
      if (this.verifiesWrites) {
        const written = isFull ? copy : copy.subarray(skipped, filled);
        const isRead = readFlash(hal, offset + skipped, written);
        demand(
          isRead && bytes.equal(written, isFull ? gathered : gathered.subarray(skipped, filled)),
          status.MEMORY_VERIFY_FAILED,
        );
      }
      offset += half;
      filled = skipped = 0;
    };

    return (data) => {
      const count = data.length;
      const room = half - filled;
      if (count > room) {
        gathered.set(data.subarray(0, room), filled);
        filled = half;
        flush();
        gathered.set(data.subarray(room));
        filled = count - room;
      } else {
        gathered.set(data, filled);
        filled += count;
      }
      left -= count;
      if (filled === half || left === 0) flush();
    };
  }

  /** The only way to an offset that is erased or programmed. */
  #claim(address: number, length: number): number {
    const start = address - this.context.device.hal.flash.geometry.base;
    // A host that could change a part of the record could make the device send it the rest.
    if (start === this.secrets?.offset && length === this.secrets.size) return start;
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
    if (running.problem === undefined && !readFlags(context.device).isOnTrial) shutOutOlder(context, running);
  }
}
