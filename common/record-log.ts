import type { Device } from "./device.js";
import { eraseSector, programField, readFlash } from "./flash-io.js";
import { type BootRecord, decodeRecord, encodeRecord, initialRecord, RECORD_LENGTH } from "./record.js";

/**
 * Records, appended to a ring of sectors. A torn record fails its CRC, which leaves the one before it in force,
 * and the sector that holds the newest record is never the one to be erased. SBL alone writes; SFW reads.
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
      const first = this.#read(sectors[sector]);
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
      const newest = this.#read(start + place * this.#stride);
      if (!newest) continue;
      this.record = newest;
      break;
    }
  }

  append(changes: Partial<BootRecord>): void {
    const { hal, map } = this.#device;
    if (this.#used === this.#recordsPerSector) {
      const next = (this.#sector + 1) % map.records.length;
      eraseSector(hal, map.records[next]);
      this.#sector = next;
      this.#used = 0;
    }
    const record = { ...this.record, ...changes, sequence: this.record.sequence + 1 };
    programField(hal, map.records[this.#sector] + this.#used++ * this.#stride, encodeRecord(hal.bytes, record));
    this.record = record;
  }

  #read(offset: number): BootRecord | undefined {
    const bytes = new Uint8Array(RECORD_LENGTH);
    readFlash(this.#device.hal, offset, bytes);
    return decodeRecord(this.#device.hal.bytes, bytes);
  }
}
