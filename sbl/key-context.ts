// The guide's update_key_context, for a part on which SBL cannot load the application's key context itself. The boot ROM
// loads it from the first flash sector, so to change it takes a write to that sector and a reset.
import { readImage, slotSource } from "../common/admission.js";
import type { Device } from "../common/device.js";
import { keyContextOf } from "../common/encrypted-image.js";
import { eraseSector, programField, wornOut } from "../common/flash-io.js";
import type { Slot } from "../common/flash-map.js";
import type { Image } from "../common/image.js";
import { ERASED } from "../hal/flash.js";
import { Refusal } from "../hal/refusal.js";
import type { EncryptedXip } from "../hal/xip.js";

/** BEE's EKIB. It goes in last: a context without it does not unwrap, where a torn PRDB could cover any address. */
const LOCK_LENGTH = 32;
/** A boot header that did not take is a dead device, so it is worth more than one try. */
const ATTEMPTS = 3;

/** Before the jump, since the other slot may have been checked last. */
export function loadKeyContext(device: Device, slot: Slot, image: Image): void {
  device.hal.xip?.load?.(keyContextOf(device, slotSource(device, slot), image));
}

/** A plain image needs the place erased, or the engine would garble it. */
export function isInstalled({ hal: { flash, bytes, xip } }: Device, context: Uint8Array | undefined): boolean {
  if (!xip) return true;
  const installed = new Uint8Array(xip.context.length);
  flash.read(xip.context.offset, installed);
  // NXP's SFW copies a plain image's zeros.
  return context ? bytes.equal(installed, context) : bytes.isFilled(installed, ERASED) || bytes.isFilled(installed, 0);
}

/** Returns only if the image in `slot` has its context already. It uses the swap area, which must be free. */
export function installKeyContext(device: Device, slot: Slot, buffer: Uint8Array): void {
  const { hal } = device;
  const { xip } = hal;
  if (!xip || xip.load) return;
  const source = slotSource(device, slot);
  let context: Uint8Array | undefined;
  try {
    context = keyContextOf(device, source, readImage(device, source));
  } catch (error) {
    // The slot is about to be verified, and the refusal is reported there.
    if (error instanceof Refusal) return;
    throw error;
  }
  if (isInstalled(device, context)) return;
  hal.console.writeLine(`Installing the key context of slot ${slot}, then resetting`);
  const { offset, length } = xip.context;
  if (!hal.flash.isErased(offset, length)) {
    if (xip.replaceFirstSector) eraseThroughSwapArea(device, xip, buffer);
    else eraseThroughRam(device, xip, buffer);
  }
  if (context) {
    const { pageSize } = hal.flash.geometry;
    for (let done = LOCK_LENGTH; done < length; ) {
      const piece = context.subarray(done, done + pageSize - ((offset + done) % pageSize));
      programField(hal, offset + done, piece);
      done += piece.length;
    }
    programField(hal, offset, context.subarray(0, LOCK_LENGTH));
  }
  hal.system.reset();
}

/** `rewrite` is the window: a power cut inside it leaves the ROM no boot header. All else is done before or after. */
function rewriteFirstSector({ hal }: Device, rewrite: () => void, isRewritten: () => boolean): void {
  for (let attempt = 1; ; attempt++) {
    hal.watchdog.feed();
    try {
      rewrite();
      if (!isRewritten()) throw wornOut(0);
      return;
    } catch (error) {
      if (attempt === ATTEMPTS) throw error;
    }
  }
}

/** Reads from the first sector as it should become: with the context's place erased. */
function readWithoutContext({ hal }: Device, { context }: EncryptedXip, offset: number, into: Uint8Array): void {
  hal.flash.read(offset, into);
  const start = context.offset - offset;
  if (start >= 0) hal.bytes.fill(into.subarray(start, start + context.length), ERASED);
}

function eraseThroughRam(device: Device, xip: EncryptedXip, buffer: Uint8Array): void {
  const { flash, bytes } = device.hal;
  const { sectorSize, pageSize } = flash.geometry;
  readWithoutContext(device, xip, 0, buffer.subarray(0, sectorSize));
  const pages: [number, Uint8Array][] = [];
  for (let offset = 0; offset < sectorSize; offset += pageSize) {
    const page = buffer.subarray(offset, offset + pageSize);
    if (!bytes.isFilled(page, ERASED)) pages.push([offset, page]);
  }
  const written = new Uint8Array(pageSize);
  rewriteFirstSector(
    device,
    () => {
      flash.erase(0);
      for (const [offset, page] of pages) flash.program(offset, page);
    },
    () =>
      pages.every(([offset, page]) => {
        flash.read(offset, written);
        return bytes.equal(written, page);
      }),
  );
}

/** For a sector that is larger than the RAM. */
function eraseThroughSwapArea(device: Device, xip: EncryptedXip, buffer: Uint8Array): void {
  const { hal, map } = device;
  const { sectorSize, pageSize } = hal.flash.geometry;
  const copy = map.swap.offset;
  const page = buffer.subarray(0, pageSize);
  const other = buffer.subarray(pageSize, 2 * pageSize);
  let length = 0;
  eraseSector(hal, copy);
  for (let offset = 0; offset < sectorSize; offset += pageSize) {
    readWithoutContext(device, xip, offset, page);
    if (hal.bytes.isFilled(page, ERASED)) continue;
    programField(hal, copy + offset, page);
    length = offset + pageSize;
  }
  rewriteFirstSector(
    device,
    () => xip.replaceFirstSector?.(copy, length),
    () => {
      for (let offset = 0; offset < length; offset += pageSize) {
        hal.flash.read(offset, page);
        hal.flash.read(copy + offset, other);
        if (!hal.bytes.equal(page, other)) return false;
      }
      return true;
    },
  );
}
