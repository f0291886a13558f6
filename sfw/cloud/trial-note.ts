// Why an image failed its trial, left for the image that SBL goes back to. The body:  0 image id   8 length   9 text
import { imageId, readImage, runningSlot, slotSource } from "../../common/admission.js";
import type { Device } from "../../common/device.js";
import { eraseSector } from "../../common/flash-io.js";
import { IMAGE_ID_LENGTH } from "../../common/record.js";
import { printable } from "../../hal/console.js";
import { type RecordKind, readSealed, writeSealed } from "./sealed-record.js";
import { decodeText, encodeText } from "./text.js";

const NOTE: RecordKind = Object.freeze({ magic: 0x4e425358, length: 256 }); // "XSBN"
const TEXT_OFFSET = IMAGE_ID_LENGTH + 1;

/** A sector that the mode has no use for, and that a revert therefore leaves alone. */
function noteOffset({ hal, map, mode }: Device): number {
  return (mode === "swap" ? map.slot1 : map.swap.offset + map.swap.size) - hal.flash.geometry.sectorSize;
}

export function writeTrialNote(device: Device, reason: string): void {
  const source = slotSource(device, runningSlot(device));
  eraseSector(device.hal, noteOffset(device));
  writeSealed(device.hal, noteOffset(device), NOTE, (body) => {
    const text = encodeText(printable(reason)).subarray(0, body.length - TEXT_OFFSET);
    body.set(imageId(device, source, readImage(device, source)));
    body[IMAGE_ID_LENGTH] = text.length;
    body.set(text, TEXT_OFFSET);
  });
}

export function readTrialNote(device: Device, id: Uint8Array): string | undefined {
  const body = readSealed(device.hal, noteOffset(device), NOTE);
  if (!body || !device.hal.bytes.equal(body.subarray(0, IMAGE_ID_LENGTH), id)) return undefined;
  return decodeText(body.subarray(TEXT_OFFSET, TEXT_OFFSET + body[IMAGE_ID_LENGTH]));
}
