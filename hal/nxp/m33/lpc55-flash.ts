// The LPC55S69's flash, through the boot ROM. Reads go that way too: a load from an erased or torn page is a bus
// fault, where the ROM returns an error.
import type { Flash, FlashGeometry } from "../../flash.js";
import type { Bus } from "../bus.js";
import { runChecked, Sequence } from "../sequence.js";

const FMCCR = 0x40000400;
const FMCFLUSH = 0x4000041c;
const DIEID = 0x40000ffc;
const CMD = 0x40034000;
const DATAW0 = 0x40034080;
const INT_STATUS = 0x40034fe0;
const INT_CLR_STATUS = 0x40034fe8;

const PREFETCH = 1 << 5;
const FLASHTIM = 0xf000;
const SET_READ_MODE = 2;
const DONE = 1 << 2;
const ALL_FLAGS = 0xf;
const MHZ_PER_WAIT_STATE = 11;

const ROM_VERSION = 0x130010f4;
export const ROM_FLASH_DRIVER = 0x13001100;
export const CONFIG_LENGTH = 60;
export const CONFIG_MHZ = 40;
const ERASE_KEY = 0x6b65666c;
/** The unit that has check bits, which the controller reads at a time. */
const FLASH_WORD = 16;
/** Of the buffer that the ROM reads into and programs from. */
const READ_LENGTH = 4096;

/** Also stops the prefetcher, which must be off for every flash command. */
export function setFlashTiming(steps: Sequence, coreMhz: number): void {
  const waitStates = Math.ceil(coreMhz / MHZ_PER_WAIT_STATE) - 1;
  steps
    .modify(FMCCR, PREFETCH, 0)
    .write32(INT_CLR_STATUS, ALL_FLAGS)
    .modify(DATAW0, 0xf, waitStates)
    .write32(CMD, SET_READ_MODE)
    .poll(INT_STATUS, DONE, DONE)
    .modify(FMCCR, FLASHTIM, waitStates << 12);
}

interface RomEntries {
  readonly init: number;
  readonly erase: number;
  readonly program: number;
  readonly verifyErase: number;
  readonly read: number;
}

export function isRevision1B(bus: Bus): boolean {
  return ((bus.read32(ROM_VERSION) >> 16) & 0xff) === 3;
}

/** No revision's table lists `read`, and NXP's driver bypasses two entries of revision 0A's. */
function findEntries(bus: Bus): RomEntries {
  const table = bus.read32(ROM_FLASH_DRIVER);
  const init = bus.read32(table + 4);
  const verifyErase = bus.read32(table + 16);
  if (!isRevision1B(bus)) {
    return { init, verifyErase, erase: 0x1300413b, program: 0x1300419d, read: 0x130043a3 };
  }
  if ((bus.read32(DIEID) & 0xf) === 0) throw new Error("this boot ROM is not an LPC55S69's");
  return { init, verifyErase, erase: bus.read32(table + 8), program: bus.read32(table + 12), read: 0x13007539 };
}

export class Lpc55Flash implements Flash {
  readonly geometry: FlashGeometry;
  /** A register to set to 1 for the length of each program: PRINCE's enable. */
  programGate: number | undefined;
  readonly #bus: Bus;
  readonly #rom: RomEntries;
  readonly #page: number;
  /** One call and a flush of the read buffers. The entry and the arguments after the first are filled in each time. */
  readonly #words: Uint32Array;

  constructor(bus: Bus, geometry: FlashGeometry, coreMhz: number) {
    this.geometry = geometry;
    this.#bus = bus;
    this.#rom = findEntries(bus);
    this.#page = bus.reserve(READ_LENGTH, 4);
    const config = bus.reserve(CONFIG_LENGTH, 4);
    bus.write32(config + CONFIG_MHZ, coreMhz);
    this.#words = new Sequence().call(0, config, 0, 0, 0).write32(FMCFLUSH, 1).barrier().build();
    runChecked(bus, this.#call(this.#rom.init, 0, 0, 0), "starting the flash driver");
  }

  read(offset: number, into: Uint8Array): void {
    const end = this.#endOf(offset, into.length);
    for (let at = offset; at < end; ) {
      const skip = at % FLASH_WORD;
      const count = Math.min(READ_LENGTH - skip, end - at);
      const words = this.#call(this.#rom.read, at - skip, this.#page, (skip + count + FLASH_WORD - 1) & -FLASH_WORD);
      runChecked(this.#bus, words, "reading flash that may be erased or torn");
      this.#bus.readBlock(this.#page + skip, into.subarray(at - offset, at - offset + count));
      at += count;
    }
  }

  isErased(offset: number, length: number): boolean {
    const { pageSize } = this.geometry;
    const end = (this.#endOf(offset, length) + pageSize - 1) & -pageSize;
    const start = offset & -pageSize;
    return length === 0 || this.#bus.run(this.#call(this.#rom.verifyErase, start, end - start, 0)) === 0;
  }

  program(offset: number, data: Uint8Array): void {
    const { pageSize } = this.geometry;
    if (offset % pageSize !== 0 || data.length !== pageSize) throw new RangeError("this flash takes whole pages");
    // The controller would go ahead, and leave a page that cannot be read.
    if (!this.isErased(offset, pageSize)) throw new Error("the page was programmed since its last erase");
    this.#bus.writeBlock(this.#page, data);
    if (this.programGate) this.#bus.write32(this.programGate, 1);
    try {
      runChecked(this.#bus, this.#call(this.#rom.program, offset, this.#page, pageSize), "programming the flash");
    } finally {
      if (this.programGate) this.#bus.write32(this.programGate, 0);
    }
  }

  erase(offset: number): void {
    const { sectorSize } = this.geometry;
    this.#endOf(offset, sectorSize);
    if (offset % sectorSize !== 0) throw new RangeError("an erase must start at a sector");
    runChecked(this.#bus, this.#call(this.#rom.erase, offset, sectorSize, ERASE_KEY), "erasing the flash");
  }

  /** Above the end lie the pages that configure the ROM, and a mistake there locks the chip for good. */
  #endOf(offset: number, length: number): number {
    const end = offset + length;
    if (!(offset >= 0 && end <= this.geometry.size)) throw new RangeError(`offset ${offset} is outside the flash`);
    return end;
  }

  #call(entry: number, start: number, second: number, third: number): Uint32Array {
    const words = this.#words;
    words[1] = entry;
    words[3] = start;
    words[4] = second;
    words[5] = third;
    return words;
  }
}
