// Flash access that is safe on every part, ECC flash included.

import { hex } from "../hal/binary.js";
import type { ByteSource } from "../hal/byte-source.js";
import { ERASED } from "../hal/flash.js";
import type { Hal } from "../hal/hal.js";
import { Refusal } from "../hal/refusal.js";

/** The one buffer that SBL, or an update, streams through. A multiple of every page and disk block size. */
export const BUFFER_LENGTH = 4096;

/** Reads without faulting: an erased ECC page gives 0xFF. A torn one gives zeros, and makes the result false. */
export function readFlash({ flash, bytes }: Hal, offset: number, into: Uint8Array): boolean {
  const { ecc, pageSize } = flash.geometry;
  if (!ecc || into.length > pageSize) {
    try {
      flash.read(offset, into);
      return true;
    } catch (error) {
      if (!ecc) throw error;
    }
  }
  let isSound = true;
  for (let done = 0; done < into.length; ) {
    const inPage = (offset + done) % pageSize;
    const piece = done === 0 && into.length <= pageSize - inPage ? into : into.subarray(done, done + pageSize - inPage);
    if (flash.isErased(offset + done - inPage, pageSize)) bytes.fill(piece, ERASED);
    else {
      try {
        flash.read(offset + done, piece);
      } catch {
        bytes.fill(piece, 0);
        isSound = false;
      }
    }
    done += piece.length;
  }
  return isSound;
}

export function flashSource(hal: Hal, start: number, size: number): ByteSource {
  return {
    size,
    addressOf: (offset, length) => hal.flash.addressOf?.(start + offset, length),
    read(offset, into) {
      if (!readFlash(hal, start + offset, into)) {
        throw new Refusal(`damaged image: a flash page near ${hex(start + offset)} is half written`);
      }
    },
  };
}

export function eraseSector({ flash, watchdog }: Hal, offset: number): void {
  watchdog.feed();
  flash.erase(offset);
}

/**
 * Erases the block at `offset` if that is quicker than the `needed` bytes by sectors, and if it is within the `room` that
 * may be erased. Otherwise it erases one sector. Returns how much it erased.
 */
export function eraseAhead({ flash, watchdog }: Hal, offset: number, needed: number, room: number): number {
  const { sectorSize, blockSize = 0 } = flash.geometry;
  watchdog.feed();
  NOR_FLASH: if (flash.eraseBlock && offset % blockSize === 0 && room >= blockSize && needed > 3 * sectorSize) {
    flash.eraseBlock(offset);
    return blockSize;
  }
  flash.erase(offset);
  return sectorSize;
}

/** Erases each sector that a range touches. */
export function eraseRange(hal: Hal, offset: number, length: number): void {
  const { sectorSize } = hal.flash.geometry;
  const end = Math.ceil((offset + length) / sectorSize) * sectorSize;
  for (let at = offset - (offset % sectorSize); at < end; ) at += eraseAhead(hal, at, end - at, end - at);
}

/** Programs whole pages in a row. */
export function programPages({ flash, bytes }: Hal, offset: number, data: Uint8Array): void {
  if (flash.programPages) flash.programPages(offset, data);
  else {
    const { pageSize, ecc } = flash.geometry;
    for (let done = 0; done < data.length; done += pageSize) {
      const page = data.subarray(done, done + pageSize);
      if (ecc || !bytes.isFilled(page, ERASED)) flash.program(offset + done, page);
    }
  }
}

/** Programs a few bytes within one page and reads them back. On ECC flash that uses up the whole page. */
export function programField(hal: Hal, offset: number, data: Uint8Array): void {
  const { ecc, pageSize } = hal.flash.geometry;
  if (ecc) {
    const page = new Uint8Array(pageSize);
    hal.bytes.fill(page, ERASED);
    page.set(data, offset % pageSize);
    hal.flash.program(offset - (offset % pageSize), page);
  } else hal.flash.program(offset, data);
  const written = new Uint8Array(data.length);
  if (!readFlash(hal, offset, written) || !hal.bytes.equal(written, data)) throw wornOut(offset);
}

export function wornOut(offset: number): Error {
  return new Error(`the flash at ${hex(offset)} does not keep what is written: it is worn out or write-protected`);
}
