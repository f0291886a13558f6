// How far a download has come, one entry for each 16 KiB or sector. It lies at the start of the swap area, which is
// free whenever an update may be written. An entry's body:  0 the file's id   12 offset   16 CRC-32 up to that offset

import type { Device } from "../../common/device.js";
import { eraseSector } from "../../common/flash-io.js";
import { viewOf } from "../../hal/binary.js";
import type { Hal } from "../../hal/hal.js";
import type { Task } from "../../hal/task.js";
import { type RecordKind, readSealed, writeSealed } from "../sealed-record.js";

export const FILE_ID_LENGTH = 12;
const ENTRY: RecordKind = Object.freeze({ magic: 0x44425358, length: 32 }); // "XSBD"
/** An entry costs as many instructions as 700 bytes of TLS. */
const STEP = 0x4000;

export interface Progress {
  readonly offset: number;
  /** It shows whether the slot still holds these bytes: a disk, ISP or a swap may have written it since. */
  readonly crc: number;
}

export class Journal {
  readonly #hal: Hal;
  readonly #fileId: Uint8Array;
  readonly #stride: number;
  readonly #start: number;
  readonly #end: number;
  #next: number;

  constructor({ hal, map }: Device, fileId: Uint8Array, fileSize: number) {
    const { ecc, pageSize, sectorSize } = hal.flash.geometry;
    this.#hal = hal;
    this.#fileId = fileId;
    this.#stride = ecc ? pageSize : ENTRY.length;
    // Twice the entries that the file needs, since a power cut can spoil one. A wrapped one ends a page early.
    const entries = 2 * Math.floor((fileSize + 2 * pageSize) / Math.max(sectorSize, STEP));
    const length = Math.ceil((entries * this.#stride) / sectorSize) * sectorSize;
    this.#start = this.#next = map.swap.offset;
    this.#end = this.#start + Math.min(length, map.swap.size);
  }

  /** The newest entry for the file. Later entries are appended after it. */
  *find(): Task<Progress | undefined> {
    const hal = this.#hal;
    let newest: Progress | undefined;
    for (; this.#next < this.#end && !hal.flash.isErased(this.#next, this.#stride); this.#next += this.#stride) {
      const body = readSealed(hal, this.#next, ENTRY);
      if (body && hal.bytes.equal(body.subarray(0, FILE_ID_LENGTH), this.#fileId)) {
        newest = { offset: viewOf(body).getUint32(12, true), crc: viewOf(body).getUint32(16, true) };
      }
      yield;
    }
    return newest;
  }

  clear(): void {
    const { sectorSize } = this.#hal.flash.geometry;
    this.#next = this.#start;
    despiteWear(() => {
      for (let offset = this.#start; offset < this.#end; offset += sectorSize) eraseSector(this.#hal, offset);
    });
  }

  /** Call it at the end of each sector. */
  append({ offset, crc }: Progress): void {
    if (offset % STEP >= this.#hal.flash.geometry.sectorSize) return;
    if (this.#next === this.#end) this.clear();
    despiteWear(() =>
      writeSealed(this.#hal, this.#next, ENTRY, (body) => {
        body.set(this.#fileId);
        viewOf(body).setUint32(12, offset, true);
        viewOf(body).setUint32(16, crc, true);
      }),
    );
    this.#next += this.#stride;
  }
}

function despiteWear(write: () => void): void {
  try {
    write();
  } catch {
    // Without its journal a download only starts further back after a reset.
  }
}
