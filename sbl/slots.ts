import { counterFloor, imageId, readImage, slotSource } from "../common/admission.js";
import type { Device } from "../common/device.js";
import type { Slot } from "../common/flash-map.js";
import type { Image } from "../common/image.js";
import { readTarget } from "../common/image-target.js";
import type { RecordLog } from "../common/record-log.js";
import { keyListTag, keysRevokedBy, keysRevokedIn, withRevoked } from "../common/revocation.js";
import type { Target } from "../common/target.js";
import { HashMismatch } from "../common/verify.js";
import { printable } from "../hal/console.js";
import { messageOf, Refusal } from "../hal/refusal.js";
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
    let trusting = device;
    REVOCATION: trusting = withRevoked(device, keysRevokedIn(device, log.record));
    const admission = admitSlot(trusting, slot, source, image, counterFloor(device, log.record), buffer);
    const isProvisional = finish(admission, () => watchdog.feed());
    return { slot, image, id, target: readTarget(source, image), isProvisional };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    console.writeLine(`The image in slot ${slot} is not valid: ${printable(error.message)}`);
    return { problem: error.message, id: error instanceof HashMismatch ? undefined : id };
  }
}

/** Shuts out every image with a lower security counter than this confirmed one, or by a key that it revokes. */
export function shutOutOlder(context: BootContext, current: GoodSlot): void {
  const { device, log } = context;
  const { securityCounter } = current.image;
  if (current.isProvisional || device.hal.bytes.equal(current.id, log.record.unprovenId)) return;
  if (securityCounter > log.record.securityCounter) log.append({ securityCounter });
  REVOCATION: recordRevocations(context, current);
  HARDWARE_COUNTER: raiseHardwareCounter(device, securityCounter);
}

function recordRevocations({ device, log }: BootContext, { slot, image }: GoodSlot): void {
  const before = keysRevokedIn(device, log.record);
  const revokedKeys = (before | keysRevokedBy(device, slotSource(device, slot), image)) >>> 0;
  if (revokedKeys !== before) log.append({ revokedKeys, keyList: keyListTag(device) });
}

function raiseHardwareCounter({ hal: { counter, console } }: Device, value: number): void {
  try {
    if (counter && value > counter.read()) counter.raise(value);
  } catch (error) {
    // The records still hold the count, and the device must go on updating. The next boot tries again.
    console.writeLine(`Warning: the hardware counter did not rise: ${messageOf(error)}`);
  }
}
