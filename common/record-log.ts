import type { Device } from "./device.js";
import { eraseSector, programField, readFlash } from "./flash-io.js";
import { type BootRecord, decodeRecord, encodeRecord, initialRecord, RECORD_LENGTH } from "./record.js";

/** So that a sector full of something else costs little time. */
const MAX_DECAYED = 8;

/**
 * Records, appended to a ring of sectors. A torn record fails its CRC, which leaves the one before it in force,
 * and the sector that holds the newest record is erased only if no other takes a record. SBL alone writes; SFW reads.
 */
export class RecordLog {
  record: BootRecord = initialRecord();
  readonly #device: Device;
  readonly #stride: number;
  readonly #recordsPerSector: number;
  /** Where the newest record is, and how many places of that sector are used. */
  #sector: number;
  #used: number;

  constructor(device: Device) {
    const { flash } = device.hal;
    const { ecc, pageSize, sectorSize } = flash.geometry;
    const sectors = device.map.records;
    this.#device = device;
    this.#stride = ecc ? pageSize : RECORD_LENGTH;
    this.#recordsPerSector = sectorSize / this.#stride;
    // With no record at all, the first append erases the first sector.
    this.#sector = sectors.length - 1;
    this.#used = this.#recordsPerSector;

    for (let sector = 0; sector < sectors.length; sector++) {
      const first = this.#firstIn(sectors[sector]);
      if (first && first.sequence > this.record.sequence) {
        this.record = first;
        this.#sector = sector;
      }
    }
    if (this.record.sequence === 0) return;

    // Places fill in order, so halving finds the end: a 256 KiB sector has 2,048 of them.
    const start = sectors[this.#sector];
    for (let low = 1; low < this.#used; ) {
      const middle = (low + this.#used) >> 1;
      if (flash.isErased(start + middle * this.#stride, this.#stride)) this.#used = middle;
      else low = middle + 1;
    }
    for (let place = this.#used - 1; place > 0; place--) {
      const offset = start + place * this.#stride;
      const newest = this.#read(offset);
      if (newest) {
        this.record = newest;
        break;
      }
      // A stuck bit made a later place look used. A record after the gap might not be found again.
      if (flash.isErased(offset, this.#stride)) this.#used = this.#recordsPerSector;
    }
  }

  /** A sector that does not take the record is passed over. It throws only if none does. */
  append(changes: Partial<BootRecord>): void {
    const { hal, map } = this.#device;
    const sectorCount = map.records.length;
    // Attempt 0 is the next free place. Each later one erases a sector, and the last takes the one in use.
    for (let attempt = this.#used < this.#recordsPerSector ? 0 : 1, sequence = this.record.sequence + 1; ; attempt++) {
      const sector = (this.#sector + attempt) % sectorCount;
      const place = attempt === 0 ? this.#used : 0;
      // A record that failed may yet read well later, so the next one outranks it.
      const record = { ...this.record, ...changes, sequence: sequence++ };
      try {
        if (attempt > 0) eraseSector(hal, map.records[sector]);
        programField(hal, map.records[sector] + place * this.#stride, encodeRecord(hal.bytes, record));
      } catch (error) {
        this.#used = this.#recordsPerSector;
        if (attempt < sectorCount) continue;
        throw error;
      }
      this.record = record;
      this.#sector = sector;
      this.#used = place + 1;
      return;
    }
  }

  /** The one in the first place may have decayed since the next was written. */
  #firstIn(start: number): BootRecord | undefined {
    const { flash } = this.#device.hal;
    for (let place = 0; place < Math.min(this.#recordsPerSector, MAX_DECAYED); place++) {
      const offset = start + place * this.#stride;
      const record = this.#read(offset);
      if (record || flash.isErased(offset, this.#stride)) return record;
    }
    return undefined;
  }

  #read(offset: number): BootRecord | undefined {
    const bytes = new Uint8Array(RECORD_LENGTH);
    readFlash(this.#device.hal, offset, bytes);
    return decodeRecord(this.#device.hal.bytes, bytes);
  }
}
