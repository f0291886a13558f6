import { counterFloor, imageId, readImage, slotSource } from "../common/admission.js";
import type { Device } from "../common/device.js";
import type { Slot } from "../common/flash-map.js";
import type { Image } from "../common/image.js";
import { readTarget } from "../common/image-target.js";
import type { RecordLog } from "../common/record-log.js";
import type { Target } from "../common/target.js";
import { HashMismatch } from "../common/verify.js";
import { printable } from "../hal/console.js";
import { Refusal } from "../hal/refusal.js";
import { finish } from "../hal/task.js";
import { admitSlot } from "./encrypted-slot.js";

export interface GoodSlot {
  readonly slot: Slot;
  readonly image: Image;
  readonly id: Uint8Array;
  readonly target: Target;
  /** With encrypted XIP: it cannot be started, or wholly checked, before its key context is installed. */
  readonly isProvisional: boolean;
  readonly problem?: undefined;
}

export interface BadSlot {
  readonly problem: string;
  /** Given when the fault is the image's own, and not this copy's. */
  readonly id?: Uint8Array;
}

/** What the parts of one boot share. */
export interface BootContext {
  readonly device: Device;
  readonly log: RecordLog;
  readonly buffer: Uint8Array;
}

/** The only source of a GoodSlot, and so of anything that SBL starts. */
export function verifySlot({ device, log, buffer }: BootContext, slot: Slot): GoodSlot | BadSlot {
  const source = slotSource(device, slot);
  const { watchdog, console } = device.hal;
  let id: Uint8Array | undefined;
  try {
    const image = readImage(device, source);
    id = imageId(device, source, image);
    const admission = admitSlot(device, slot, source, image, counterFloor(device, log.record), buffer);
    const isProvisional = finish(admission, () => watchdog.feed());
    return { slot, image, id, target: readTarget(source, image), isProvisional };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    console.writeLine(`The image in slot ${slot} is not valid: ${printable(error.message)}`);
    return { problem: error.message, id: error instanceof HashMismatch ? undefined : id };
  }
}

/** Shuts out every image whose security counter is below that of this one, which must be confirmed. */
export function raiseCounter({ device, log }: BootContext, { image, id, isProvisional }: GoodSlot): void {
  const { bytes, counter } = device.hal;
  const { securityCounter } = image;
  if (isProvisional || bytes.equal(id, log.record.unprovenId)) return;
  if (securityCounter > log.record.securityCounter) log.append({ securityCounter });
  if (counter && securityCounter > counter.read()) counter.raise(securityCounter);
}
