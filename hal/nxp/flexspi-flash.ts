// NOR flash behind FlexSPI. Reads are copies from the mapped window, but for what a remap hides.
import type { Flash, FlashGeometry } from "../flash.js";
import type { Bus } from "./bus.js";
import type { FlexspiRemap } from "./flexspi-remap.js";
import { failure } from "./sequence.js";

/** Commands by physical offset, on a page of reserved RAM. Each leaves the flash readable and the AHB buffers empty. */
export interface NorCommands {
  eraseSector(offset: number): void;
  eraseBlock?(offset: number): void;
  /** `source` is an address only where the bus has `runPages`. */
  programPages(offset: number, source: number | Uint8Array, length: number): void;
  /** Needed only where there is a remap. */
  readPage(offset: number): void;
}

export interface FlexspiFlashOptions {
  readonly geometry: FlashGeometry;
  readonly remap?: FlexspiRemap;
  /** Called at the first need, which an ordinary boot does not have. `page` is the address of the page in RAM. */
  openCommands(page: number): NorCommands;
  /** Drops a range of CPU addresses from the caches. */
  invalidate(address: number, length: number): void;
}

const ERASED = 0xff;

/** `programPages`, from a sequence that programs the page in RAM at the offset `words[index]`. */
export function pageProgrammer(
  bus: Bus,
  page: number,
  pageSize: number,
  words: Uint32Array,
  index: number,
): NorCommands["programPages"] {
  return (offset, source, length) => {
    let result = 0;
    if (bus.runPages) result = bus.runPages(words, index, offset, source, length, page, pageSize);
    else {
      for (let done = 0; done < length && result === 0; done += pageSize) {
        bus.writeBlock(page, (source as Uint8Array).subarray(done, done + pageSize));
        words[index] = offset + done;
        result = bus.run(words);
      }
    }
    if (result !== 0) throw failure(words, result, "programming the flash");
  };
}

export class FlexspiFlash implements Flash {
  readonly geometry: FlashGeometry;
  readonly #bus: Bus;
  readonly #options: FlexspiFlashOptions;
  #commands: NorCommands | undefined;
  #page = 0;
  #firstMapped = 0;
  #readPage: ((offset: number, page: number) => void) | undefined;

  constructor(bus: Bus, options: FlexspiFlashOptions) {
    this.geometry = options.geometry;
    this.#bus = bus;
    this.#options = options;
  }

  /** From now on, offsets below `end` are not read from the window, which may decrypt them. */
  readByCommand(end: number, readPage?: (offset: number, page: number) => void): void {
    this.#firstMapped = end;
    this.#readPage = readPage;
    this.#page ||= this.#bus.reserve(this.geometry.pageSize, 4);
  }

  read(offset: number, into: Uint8Array): void {
    const length = into.length;
    if (this.#isMapped(offset, length)) this.#bus.readBlock(this.geometry.base + offset, into);
    else {
      this.#everyPiece(offset, length, (address, done, count) => {
        this.#bus.readBlock(address, into.subarray(done, done + count));
        return true;
      });
    }
  }

  isErased(offset: number, length: number): boolean {
    if (this.#isMapped(offset, length)) return this.#bus.isFilled(this.geometry.base + offset, length, ERASED);
    return this.#everyPiece(offset, length, (address, _done, count) => this.#bus.isFilled(address, count, ERASED));
  }

  addressOf(offset: number, length: number): number | undefined {
    return this.#isMapped(offset, length) ? this.geometry.base + offset : undefined;
  }

  isSame(first: number, second: number, length: number): boolean | undefined {
    const { base } = this.geometry;
    const lower = Math.min(first, second);
    if (!this.#isMapped(lower, first + second - 2 * lower + length)) return undefined;
    return this.#bus.isSame?.(base + first, base + second, length);
  }

  program(offset: number, data: Uint8Array): void {
    const { pageSize } = this.geometry;
    const start = offset % pageSize;
    this.#isMapped(offset, data.length);
    if (data.length === 0 || start + data.length > pageSize) throw new RangeError("a write must lie within one page");
    // The ROMs program whole pages. A bit that is sent as 1 stays as it is.
    const page = new Uint8Array(pageSize).fill(ERASED);
    page.set(data, start);
    this.#program(offset - start, page, pageSize);
  }

  programPages(offset: number, data: Uint8Array): void {
    this.#program(offset, data, data.length);
  }

  copyPages(from: number, to: number, length: number): boolean {
    if (!(this.#bus.runPages && this.#isMapped(from, length))) return false;
    this.#program(to, this.geometry.base + from, length);
    return true;
  }

  erase(offset: number): void {
    this.#erase(offset, this.geometry.sectorSize, false);
  }

  eraseBlock(offset: number): void {
    const { sectorSize, pageSize, blockSize } = this.geometry;
    if (!blockSize) throw new RangeError("this flash has no blocks");
    const end = offset + blockSize;
    this.#erase(offset, blockSize, true);
    // A part that does not know the command, or has smaller blocks, must not make an update impossible.
    if (this.#open().eraseBlock && this.isErased(offset, pageSize) && this.isErased(end - pageSize, pageSize)) return;
    for (let at = offset; at < end; at += sectorSize) this.erase(at);
  }

  #program(offset: number, source: number | Uint8Array, length: number): void {
    this.#isMapped(offset, length);
    if ((offset | length) % this.geometry.pageSize !== 0) throw new RangeError("these are not whole pages");
    const commands = this.#open();
    try {
      commands.programPages(offset, source, length);
    } finally {
      this.#invalidate(offset, length);
    }
  }

  #erase(offset: number, length: number, isBlock: boolean): void {
    this.#isMapped(offset, length);
    if (offset % length !== 0) throw new RangeError(`an erase must start at a ${isBlock ? "block" : "sector"}`);
    const commands = this.#open();
    try {
      (isBlock ? commands.eraseBlock : commands.eraseSector)?.(offset);
    } finally {
      this.#invalidate(offset, length);
    }
  }

  /** Throws if the range is not inside the flash. */
  #isMapped(offset: number, length: number): boolean {
    const end = offset + length;
    if (!(offset >= 0 && end <= this.geometry.size)) throw new RangeError(`offset ${offset} is outside the flash`);
    const remap = this.#options.remap;
    return offset >= this.#firstMapped && (!remap || offset >= remap.end || end <= remap.start);
  }

  /** Reads a range by commands, a page at a time, for as long as `visit` returns true. */
  #everyPiece(
    offset: number,
    length: number,
    visit: (address: number, done: number, count: number) => boolean,
  ): boolean {
    const { pageSize } = this.geometry;
    for (let done = 0; done < length; ) {
      const start = (offset + done) % pageSize;
      const count = Math.min(pageSize - start, length - done);
      if (this.#readPage) this.#readPage(offset + done - start, this.#page);
      else this.#open().readPage(offset + done - start);
      if (!visit(this.#page + start, done, count)) return false;
      done += count;
    }
    return true;
  }

  #open(): NorCommands {
    this.#page ||= this.#bus.reserve(this.geometry.pageSize, 4);
    this.#commands ??= this.#options.openCommands(this.#page);
    return this.#commands;
  }

  #invalidate(offset: number, length: number): void {
    const { remap, invalidate } = this.#options;
    invalidate(this.geometry.base + offset, length);
    if (!remap) return;
    const alias = offset - remap.distance;
    if (alias + length > remap.start && alias < remap.end) invalidate(this.geometry.base + alias, length);
  }
}
