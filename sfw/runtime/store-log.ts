// The flash under the key-value store: two banks, of which one is a log that is appended to. When that is full, what still
// counts is copied to the other, which takes over at its commit record. So a cut leaves a value as it was or as written,
// and all sectors wear alike.
//
//   bank:    header | the copied records | commit | appended records ...
//   header:  "xskv", format (2), 0 (2), generation (4), CRC-32 of those (4)
//   record:  kind (1), key length (1), value length (2), CRC-32 (4), key, value; padded to 16 bytes
import { eraseSector, programField, readFlash } from "../../common/flash-io.js";
import { hex, viewOf } from "../../hal/binary.js";
import { ERASED, type FlashGeometry, type Region } from "../../hal/flash.js";
import type { Hal } from "../../hal/hal.js";

const MAGIC = 0x766b7378;
const FORMAT = 1;
const UNIT = 16;
const RECORD_HEAD = 8;
/** What is used of a bank, however large its sectors: all of it is read when the store is opened. */
const BANK_LENGTH = 0x4000;
/** In a kind: the commit record, or one after it. Any of them shows that the copy was finished. */
const COMMITTED = 0x80;
/** The kind of a record that removes its key. The commit record is one, with no key. */
const DELETED = 0;
export const MAX_KEY_LENGTH = 255;

export interface StoredValue {
  /** From 1 to 126. */
  readonly kind: number;
  readonly bytes: Uint8Array;
}

interface Bank {
  readonly start: number;
  readonly generation: number;
  /** The offset of each key's record. A key is its bytes, read as Latin-1. */
  readonly places: Map<string, Region>;
  /** Of all that is programmed. */
  end: number;
}

/** The end of the customer area, in whole sectors. */
export function storeRegion({ sectorSize }: FlashGeometry, customer: Region): Region {
  const end = customer.offset + customer.size - ((customer.offset + customer.size) % sectorSize);
  const sectors = Math.min(Math.ceil(BANK_LENGTH / sectorSize), Math.floor((end - customer.offset) / sectorSize / 2));
  return { offset: end - 2 * sectors * sectorSize, size: 2 * sectors * sectorSize };
}

export class StoreLog {
  readonly #hal: Hal;
  readonly #region: Region;
  readonly #bankLength: number;
  /** An appended record starts on a multiple of this, since a page with ECC is programmed once. */
  readonly #step: number;
  /** Undefined until the first write. */
  #bank: Bank | undefined;
  /** Of any header. If a copy was left unfinished, it is above the bank's. */
  #lastGeneration = 0;

  /** It only reads. */
  constructor(hal: Hal, customer: Region) {
    const { geometry } = hal.flash;
    this.#hal = hal;
    this.#region = storeRegion(geometry, customer);
    this.#bankLength = Math.min(this.#region.size / 2, BANK_LENGTH);
    this.#step = geometry.ecc ? geometry.pageSize : UNIT;
    if (this.#bankLength < 2 * this.#step) throw new Error("the customer area is too small for the key-value store");
    const headed = [0, 1].flatMap((half) => this.#readHeader(this.#region.offset + (half * this.#region.size) / 2));
    headed.sort((a, b) => b.generation - a.generation);
    this.#lastGeneration = headed[0]?.generation ?? 0;
    this.#bank = headed.find((bank) => this.#scan(bank));
    if (!this.#bank) this.#checkUnused();
  }

  keys(): string[] {
    return [...(this.#bank?.places.keys() ?? [])];
  }

  read(key: string): StoredValue | undefined {
    const bank = this.#bank;
    for (let isRetry = false; ; isRetry = true) {
      const place = bank?.places.get(key);
      if (!bank || !place) return undefined;
      const record = this.#readRecord(bank, place.offset);
      if (record) return { kind: record[0] & ~COMMITTED, bytes: record.slice(RECORD_HEAD + record[1]) };
      if (isRetry) throw new Error(`the key-value store is damaged at ${hex(place.offset)}: write this key again`);
      // A torn record may read well once. Then the one before it counts, as it would after a reset.
      const fresh: Bank = { ...bank, places: new Map(), end: bank.start + UNIT };
      this.#scan(fresh);
      note(bank, key, fresh.places.get(key));
    }
  }

  /** With no value it deletes. If it throws, every key is as it was. */
  write(key: string, value: StoredValue | undefined): void {
    if (this.#holds(key, value)) return;
    const size = value ? sizeOf(key, value) : 0;
    let needed = UNIT + size;
    for (const [other, place] of this.#bank?.places ?? []) if (other !== key) needed += place.size;
    const room = this.#bankLength - this.#step;
    if (needed > room) throw new RangeError(`the key-value store is full: that would take ${needed} of ${room} bytes`);
    // An empty copy comes first, so that a cut can leave nothing beyond the part that #checkUnused overlooks.
    const bank = this.#bank ?? this.#copy("", undefined);
    const at = roundUp(bank.end, this.#step);
    // The commit record of an unfinished copy may be half written, and read well later.
    const canAppend = bank.generation === this.#lastGeneration;
    if (canAppend && at + sizeOf(key, value) <= bank.start + this.#bankLength) {
      const record = this.#encode(bank, at, COMMITTED, key, value);
      bank.end = at + record.length;
      try {
        this.#program(at, record);
        note(bank, key, value && { offset: at, size });
        return;
      } catch {
        // These cells are worn out, and the other bank's may not be.
      }
    }
    this.#copy(key, value);
  }

  #holds(key: string, value: StoredValue | undefined): boolean {
    const place = this.#bank?.places.get(key);
    if (!place || !value) return !place && !value;
    const record = this.#readRecord(this.#bank as Bank, place.offset);
    if (!record || (record[0] & ~COMMITTED) !== value.kind) return false;
    return this.#hal.bytes.equal(record.subarray(RECORD_HEAD + record[1]), value.bytes);
  }

  /** Moves to the other bank, with one key changed. */
  #copy(changed: string, value: StoredValue | undefined): Bank {
    const { offset, size } = this.#region;
    const { sectorSize, pageSize } = this.#hal.flash.geometry;
    const old = this.#bank;
    const start = old?.start === offset ? offset + size / 2 : offset;
    const bank: Bank = { start, generation: ++this.#lastGeneration, places: new Map(), end: start };
    for (let at = start; at < start + (old ? this.#bankLength : 2 * this.#step); at += sectorSize) {
      eraseSector(this.#hal, at);
    }
    const page = new Uint8Array(pageSize);
    const add = (data: Uint8Array): void => {
      for (let done = 0; done < data.length; ) {
        const piece = data.subarray(done, done + pageSize - (bank.end % pageSize));
        page.set(piece, bank.end % pageSize);
        done += piece.length;
        bank.end += piece.length;
        if (bank.end % pageSize === 0) this.#program(bank.end - pageSize, page);
      }
    };
    const keep = (key: string, kept: StoredValue | undefined): void => {
      if (!kept) return;
      note(bank, key, { offset: bank.end, size: sizeOf(key, kept) });
      add(this.#encode(bank, bank.end, 0, key, kept));
    };
    add(this.#header(bank.generation));
    for (const key of this.keys()) if (key !== changed) keep(key, this.read(key));
    keep(changed, value);
    this.#program(bank.end - (bank.end % pageSize), page.subarray(0, bank.end % pageSize));
    const at = roundUp(bank.end, this.#step);
    this.#program(at, this.#encode(bank, at, COMMITTED, "", undefined));
    bank.end = at + UNIT;
    this.#bank = bank;
    return bank;
  }

  #program(offset: number, data: Uint8Array): void {
    const { pageSize } = this.#hal.flash.geometry;
    for (let done = 0; done < data.length; ) {
      const piece = data.subarray(done, done + pageSize - ((offset + done) % pageSize));
      programField(this.#hal, offset + done, piece);
      done += piece.length;
    }
  }

  #header(generation: number): Uint8Array {
    const header = new Uint8Array(UNIT);
    const view = viewOf(header);
    view.setUint32(0, MAGIC, true);
    view.setUint16(4, FORMAT, true);
    view.setUint32(8, generation, true);
    view.setUint32(12, this.#hal.bytes.crc32(header.subarray(0, 12), 0), true);
    return header;
  }

  #readHeader(start: number): Bank[] {
    const header = new Uint8Array(UNIT);
    readFlash(this.#hal, start, header);
    const view = viewOf(header);
    if (view.getUint32(0, true) !== MAGIC) return [];
    if (view.getUint32(12, true) !== this.#hal.bytes.crc32(header.subarray(0, 12), 0)) return [];
    const format = view.getUint16(4, true);
    if (format !== FORMAT) throw new Error(`the key-value store has format ${format}, from a later xsboot`);
    return [{ start, generation: view.getUint32(8, true), places: new Map(), end: start + UNIT }];
  }

  #encode(bank: Bank, offset: number, flags: number, key: string, value: StoredValue | undefined): Uint8Array {
    const length = value?.bytes.length ?? 0;
    const record = new Uint8Array(sizeOf(key, value));
    record[0] = flags | (value?.kind ?? DELETED);
    record[1] = key.length;
    viewOf(record).setUint16(2, length, true);
    for (let index = 0; index < key.length; index++) record[RECORD_HEAD + index] = key.charCodeAt(index);
    if (value) record.set(value.bytes, RECORD_HEAD + key.length);
    viewOf(record).setUint32(4, this.#sum(bank, offset, record.subarray(0, RECORD_HEAD + key.length + length)), true);
    return record;
  }

  /** It depends on the place and the generation, so that no value, and nothing left from before, passes for a record. */
  #sum({ start, generation }: Bank, offset: number, record: Uint8Array): number {
    const { bytes } = this.#hal;
    const seed = (generation * BANK_LENGTH + offset - start) >>> 0;
    return bytes.crc32(record.subarray(RECORD_HEAD), bytes.crc32(record.subarray(0, 4), seed));
  }

  /** Without its padding. */
  #readRecord(bank: Bank, offset: number): Uint8Array | undefined {
    const head = new Uint8Array(RECORD_HEAD);
    if (!readFlash(this.#hal, offset, head) || head[0] === ERASED) return undefined;
    const length = RECORD_HEAD + head[1] + (head[2] | (head[3] << 8));
    if (offset + length > bank.start + this.#bankLength) return undefined;
    const record = new Uint8Array(length);
    readFlash(this.#hal, offset, record);
    return viewOf(head).getUint32(4, true) === this.#sum(bank, offset, record) ? record : undefined;
  }

  /** Reads the keys, stepping over what is torn. Gives whether the bank was committed. */
  #scan(bank: Bank): boolean {
    const limit = bank.start + this.#bankLength;
    let isCommitted = false;
    while (bank.end < limit) {
      const offset = bank.end;
      const record = this.#readRecord(bank, offset);
      if (record) {
        const size = roundUp(record.length, UNIT);
        const key = String.fromCharCode(...record.subarray(RECORD_HEAD, RECORD_HEAD + record[1]));
        note(bank, key, (record[0] & ~COMMITTED) === DELETED ? undefined : { offset, size });
        isCommitted ||= record[0] >= COMMITTED;
        bank.end += size;
      } else if (offset % this.#step === 0 && this.#hal.flash.isErased(offset, limit - offset)) break;
      else bank.end += UNIT;
    }
    return isCommitted;
  }

  #checkUnused(): void {
    const { offset, size } = this.#region;
    const skip = roundUp(2 * this.#step, this.#hal.flash.geometry.sectorSize);
    if (this.#hal.flash.isErased(offset + skip, size - skip)) return;
    throw new Error(`the key-value store needs ${hex(offset)} to ${hex(offset + size)}, and other data is there`);
  }
}

function note({ places }: Bank, key: string, place: Region | undefined): void {
  if (place) places.set(key, place);
  else places.delete(key);
}

function sizeOf(key: string, value: StoredValue | undefined): number {
  return roundUp(RECORD_HEAD + key.length + (value?.bytes.length ?? 0), UNIT);
}

function roundUp(value: number, step: number): number {
  return Math.ceil(value / step) * step;
}
