// A wrapped file can be downloaded only once, and there is no room for it but the idle slot. So it goes to that slot's
// end, and its image is written from the slot's start, over the part of the file that has been read.
//
//   | the image so far ...   |        | ... what is left of the file |
import { admitImage, imageId, readImage, runningSlot, slotCapacity, slotSource } from "../../common/admission.js";
import type { Device } from "../../common/device.js";
import { keyContextOf } from "../../common/encrypted-image.js";
import { BUFFER_LENGTH } from "../../common/flash-io.js";
import { otherSlot, slotOffset } from "../../common/flash-map.js";
import { IMAGE_ID_LENGTH } from "../../common/record.js";
import { sha256 } from "../../common/signature.js";
import { type ByteSource, sourceFrom } from "../../hal/byte-source.js";
import { ERASED } from "../../hal/flash.js";
import { Refusal } from "../../hal/refusal.js";
import type { Task } from "../../hal/task.js";
import { copyImage, type ImageWriter, openSlotWriter } from "../image-writer.js";
import { changeNotes, readNotes } from "../notes.js";
import { unwrap } from "../unwrap/index.js";
import type { OfferedFile } from "./offered-file.js";

/**
 * Where in the idle slot a wrapped file of this size goes. It may use the sector of a swap's trailer, without which a
 * flash with large sectors would have no room, but never the trailer's own page.
 */
export function placeOfWrapped({ hal, map }: Device, size: number): number {
  const { pageSize } = hal.flash.geometry;
  return Math.max(map.slotSize - pageSize - Math.ceil(size / pageSize) * pageSize, 0);
}

/** For the file from `offset` on, which is its start or lies at the start of a sector. */
export function openWrappedWriter(device: Device, size: number, offset: number, onClose: () => void): ImageWriter {
  const { hal, map } = device;
  const { pageSize, sectorSize } = hal.flash.geometry;
  const place = placeOfWrapped(device, size);
  const gap = (place + offset) % sectorSize;
  const writer = openSlotWriter(hal, idleOffset(device), map.slotSize, onClose, place + offset - gap, place + size);
  const blank = new Uint8Array(pageSize).fill(ERASED);
  for (let done = 0; done < gap; done += pageSize) writer.write(blank);
  return writer;
}

/** Turns the file at its place into the image at the slot's start, and notes whose that is. */
export function* unwrapInPlace(device: Device, file: OfferedFile): Task {
  const { hal } = device;
  const idle = slotSource(device, otherSlot(runningSlot(device)));
  const place = placeOfWrapped(device, file.size);
  const stored = sourceFrom(idle, place);
  // No block may reach into the file.
  const inBlocks = place - (hal.flash.geometry.blockSize ?? 0);
  const writer = openSlotWriter(hal, idleOffset(device), slotCapacity(device), () => {}, 0, inBlocks);
  const read = (offset: number, into: Uint8Array): void => {
    if (place + offset < writer.erasedEnd) {
      throw new Refusal("image too large to unwrap within the slot: send it plain, or from a disk");
    }
    stored.read(offset, into);
  };
  try {
    const buffer = new Uint8Array(BUFFER_LENGTH);
    const source = yield* unwrap(device, { size: file.size, read });
    const { size } = readImage(device, source);
    yield* copyImage(source, size, writer, buffer);
  } finally {
    writer.close();
  }
  changeNotes(device, { receipt: receiptOf(device, idle, file) });
}

/** Whether a slot holds, whole, the image that was unwrapped from this file. Throws a Refusal if it holds no image. */
export function* holdsUnwrapped(device: Device, slot: ByteSource, file: OfferedFile): Task<boolean> {
  const { receipt } = readNotes(device);
  if (!receipt || !device.hal.bytes.equal(receipt, receiptOf(device, slot, file))) return false;
  const image = readImage(device, slot);
  const isCiphertext = keyContextOf(device, slot, image) !== undefined;
  yield* admitImage(device, slot, image, 0, new Uint8Array(BUFFER_LENGTH), isCiphertext);
  return true;
}

function idleOffset(device: Device): number {
  return slotOffset(device.map, otherSlot(runningSlot(device)));
}

function receiptOf(device: Device, slot: ByteSource, { seal }: OfferedFile): Uint8Array {
  return sha256(device.hal, seal, imageId(device, slot, readImage(device, slot))).subarray(0, IMAGE_ID_LENGTH);
}
