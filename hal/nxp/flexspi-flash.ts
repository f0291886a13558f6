// NOR flash behind FlexSPI. Reads are copies from the mapped window, but for what a remap hides.
import type { Flash, FlashGeometry } from "../flash.js";
import type { Bus } from "./bus.js";
import type { FlexspiRemap } from "./flexspi-remap.js";

/** Commands by physical offset, on a page of reserved RAM. Each leaves the flash readable and the AHB buffers empty. */
export interface NorCommands {
  eraseSector(offset: number): void;
  /** `from` is the address of a page in reserved RAM. */
  programPage(offset: number, from: number): void;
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
/** Pages are copied to RAM this many bytes at a time, which spares the interpreter a view of each. */
const RUN_LENGTH = 2048;

export class FlexspiFlash implements Flash {
  readonly geometry: FlashGeometry;
  readonly #bus: Bus;
  readonly #options: FlexspiFlashOptions;
  #commands: NorCommands | undefined;
  #page = 0;
  #run = 0;
  #erasedPage: Uint8Array | undefined;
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

  program(offset: number, data: Uint8Array): void {
    const { pageSize } = this.geometry;
    const start = offset % pageSize;
    this.#isMapped(offset, data.length);
    if (data.length === 0 || start + data.length > pageSize) throw new RangeError("a write must lie within one page");
    const commands = this.#open();
    if (data.length < pageSize) {
      // The ROMs program whole pages. A bit that is sent as 1 stays as it is.
      this.#erasedPage ??= new Uint8Array(pageSize).fill(ERASED);
      this.#bus.writeBlock(this.#page, this.#erasedPage);
    }
    this.#bus.writeBlock(this.#page + start, data);
    try {
      commands.programPage(offset - start, this.#page);
    } finally {
      this.#invalidate(offset - start, pageSize);
    }
  }

  programPages(offset: number, data: Uint8Array): void {
    const { pageSize } = this.geometry;
    const { length } = data;
    this.#isMapped(offset, length);
    if ((offset | length) % pageSize !== 0) throw new RangeError("these are not whole pages");
    const { programPage } = this.#open();
    this.#run ||= this.#bus.reserve(RUN_LENGTH, 4);
    const run = this.#run;
    try {
      for (let done = 0; done < length; done += RUN_LENGTH) {
        const piece = length > RUN_LENGTH ? data.subarray(done, done + RUN_LENGTH) : data;
        this.#bus.writeBlock(run, piece);
        const distance = offset + done - run;
        for (let from = run, end = run + piece.length; from < end; from += pageSize) programPage(from + distance, from);
      }
    } finally {
      this.#invalidate(offset, length);
    }
  }

  erase(offset: number): void {
    const { sectorSize } = this.geometry;
    this.#isMapped(offset, sectorSize);
    if (offset % sectorSize !== 0) throw new RangeError("an erase must start at a sector");
    const commands = this.#open();
    try {
      commands.eraseSector(offset);
    } finally {
      this.#invalidate(offset, sectorSize);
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
