import type { Device } from "../../common/device.js";
import { HEADER_LENGTH, type ImageHeader, parseHeader } from "../../common/image.js";
import { sha256 } from "../../common/signature.js";
import { decodeTarget, TARGET_OFFSET } from "../../common/target.js";
import { type ByteSource, readBytes, sourceFrom } from "../../hal/byte-source.js";
import { messageOf, Refusal } from "../../hal/refusal.js";
import type { Task } from "../../hal/task.js";
import type { ImageWriter } from "../image-writer.js";
import { checkWrapping, isWrapped, WRAPPING_LENGTH } from "../unwrap/index.js";
import type { Updater } from "../updater.js";
import { Failure } from "./failure.js";
import { FILE_ID_LENGTH, Journal } from "./journal.js";
import { type OfferedFile, scan } from "./offered-file.js";
import { openWrappedWriter, placeOfWrapped } from "./unwrapping.js";

/** What the updater or the flash threw, as the end of the update. */
export function asFailure(error: unknown): Failure {
  return error instanceof Failure ? error : new Failure(error instanceof Refusal ? "image" : "flash", messageOf(error));
}

/** A file on its way into the idle slot. It keeps other updates out until it is closed. */
export class Download {
  readonly file: OfferedFile;
  readonly size: number;
  /** How much of the file is there, and how much of that has come since this object was made. */
  offset = 0;
  fetched = 0;
  /** Where in the slot the file goes, if it is a package or encrypted. Known once its header is. */
  wrappedAt: number | undefined;
  /** The slot has the image that came out of the file, in place of the file. */
  isUnwrapped = false;
  readonly #device: Device;
  readonly #updater: Updater;
  readonly #journal: Journal;
  /** As far as it tells whom the image is for, and what it takes to unwrap. */
  readonly #header: Uint8Array;
  #writer: ImageWriter;
  #crc = 0;

  constructor(device: Device, updater: Updater, file: OfferedFile) {
    this.file = file;
    this.size = file.size;
    this.#header = new Uint8Array(Math.min(WRAPPING_LENGTH, file.size));
    this.#device = device;
    this.#updater = updater;
    this.#journal = new Journal(device, sha256(device.hal, file.seal).subarray(0, FILE_ID_LENGTH), file.size);
    this.#writer = updater.openImage(0, file.size);
  }

  /** Skips the sectors of `slot` that an earlier boot has written. */
  *resume(slot: ByteSource): Task {
    const { bytes } = this.#device.hal;
    const progress = yield* this.#journal.find();
    if (!progress || progress.offset > this.size) return;
    for (const place of [0, placeOfWrapped(this.#device, this.size)]) {
      let crc = 0;
      const stored = sourceFrom(slot, place);
      yield* scan(stored, progress.offset, (piece) => {
        crc = bytes.crc32(piece, crc);
      });
      if (crc !== progress.crc) continue;
      const header = parseHeader(readBytes(stored, 0, HEADER_LENGTH));
      // An encrypted file starts as its image does.
      if (place !== (this.#placeOf(header) ?? 0)) continue;
      this.#crc = crc;
      this.offset = progress.offset;
      return this.#moveWriter(header);
    }
  }

  /** Takes the file's bytes from `position`, which is at most `offset`. Those that it has already are passed over. */
  write(position: number, data: Uint8Array): void {
    let rest = data.subarray(this.offset - position);
    this.fetched += rest.length;
    try {
      if (this.offset < this.#header.length) rest = this.#takeHeader(rest);
      this.#program(rest);
    } catch (error) {
      throw asFailure(error);
    }
  }

  /** Writes the last page. Other updates are still kept out. */
  flush(): void {
    this.#writer.close();
    this.#writer = this.#updater.openImage(0, this.size);
  }

  /** Makes the next download of this file start from its beginning. */
  forget(): void {
    this.#journal.clear();
  }

  close(): void {
    this.#writer.close();
  }

  /** The idle slot holds the way back, so nothing is erased for a file whose header rules it out. */
  #takeHeader(data: Uint8Array): Uint8Array {
    const piece = data.subarray(0, this.#header.length - this.offset);
    this.#header.set(piece, this.offset);
    this.offset += piece.length;
    if (this.offset === this.#header.length) {
      const header = parseHeader(this.#header);
      this.file.checkVersion?.(header.version);
      this.#updater.checkVersion(header.version);
      const target = decodeTarget(this.#header.subarray(TARGET_OFFSET));
      if (target) this.#updater.checkTarget(target);
      checkWrapping(this.#device, this.#header);
      this.#journal.clear();
      this.offset = 0;
      this.#moveWriter(header);
      this.#program(this.#header);
    }
    return data.subarray(piece.length);
  }

  #placeOf(header: ImageHeader): number | undefined {
    return isWrapped(header) ? placeOfWrapped(this.#device, this.size) : undefined;
  }

  #moveWriter(header: ImageHeader): void {
    this.wrappedAt = this.#placeOf(header);
    this.#writer.close();
    const plain = this.#updater.openImage(this.wrappedAt === undefined ? this.offset : 0, this.size);
    this.#writer = plain;
    if (this.wrappedAt !== undefined)
      this.#writer = openWrappedWriter(this.#device, this.size, this.offset, plain.close);
  }

  #program(data: Uint8Array): void {
    const { bytes, flash } = this.#device.hal;
    const { sectorSize } = flash.geometry;
    const place = this.wrappedAt ?? 0;
    for (let done = 0; done < data.length; ) {
      const piece = data.subarray(done, done + sectorSize - ((place + this.offset) % sectorSize));
      this.#writer.write(piece);
      this.#crc = bytes.crc32(piece, this.#crc);
      this.offset += piece.length;
      done += piece.length;
      if ((place + this.offset) % sectorSize === 0) this.#journal.append({ offset: this.offset, crc: this.#crc });
    }
  }
}
