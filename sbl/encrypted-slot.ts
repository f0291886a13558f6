// Judges slots on a device with encrypted XIP. A slot can be decrypted only where it appears at slot 1's address, and
// only while its key context is loaded. Any other is judged by what can be told without the key, and passes
// provisionally: SBL may change over to it, but starts it only after the whole check.
import { admitImage } from "../common/admission.js";
import type { Device } from "../common/device.js";
import { keyContextOf, verifyEncrypted } from "../common/encrypted-image.js";
import type { Slot } from "../common/flash-map.js";
import type { Image } from "../common/image.js";
import { HashMismatch } from "../common/verify.js";
import type { ByteSource } from "../hal/byte-source.js";
import { Refusal } from "../hal/refusal.js";
import type { Task } from "../hal/task.js";
import { isInstalled } from "./key-context.js";

/** As `admitImage`. It returns whether the pass is provisional. */
export function* admitSlot(
  device: Device,
  slot: Slot,
  source: ByteSource,
  image: Image,
  floor: number,
  buffer: Uint8Array,
): Task<boolean> {
  ENCRYPTED_XIP: if (device.hal.xip) return yield* admitUnderCipher(device, slot, source, image, floor, buffer);
  yield* admitImage(device, source, image, floor, buffer);
  return false;
}

function* admitUnderCipher(
  device: Device,
  slot: Slot,
  source: ByteSource,
  image: Image,
  floor: number,
  buffer: Uint8Array,
): Task<boolean> {
  const { hal, map } = device;
  const context = keyContextOf(device, source, image);
  const isLoaded = context && hal.xip?.load?.(context);
  const isReady = hal.xip?.load !== undefined || isInstalled(device, context);
  const isHidden = slot === 2 && device.mode !== "remap";
  if (!context || !isReady || (isHidden && isLoaded !== false)) {
    yield* admitImage(device, source, image, floor, buffer, context !== undefined);
    return !isReady || context !== undefined;
  }
  if (slot === 2) hal.remap?.enable(map.slot1, map.slot1 + map.slotSize, map.slot2 - map.slot1);
  try {
    // The ROM too passes over a context that does not unwrap, and the image may be plain after all.
    yield* admitImage(device, isLoaded === false ? source : decrypted(device, source, image), image, floor, buffer);
  } catch (error) {
    if (!(error instanceof HashMismatch)) throw error;
    // This tells a damaged copy from an image that no copy of will ever do.
    yield* verifyEncrypted(device, source, image, buffer);
    throw new Refusal("cannot decrypt: the image was encrypted for another KEK or address, or is damaged");
  } finally {
    if (slot === 2) hal.remap?.disable();
  }
  return false;
}

/** The header and the TLVs are stored plain, even where the context's region takes them in. */
function decrypted({ hal, map }: Device, stored: ByteSource, { headerSize, payloadSize }: Image): ByteSource {
  return {
    size: stored.size,
    read(offset, into) {
      const start = Math.min(Math.max(headerSize - offset, 0), into.length);
      const end = Math.max(Math.min(headerSize + payloadSize - offset, into.length), start);
      if (start > 0) stored.read(offset, into.subarray(0, start));
      if (end > start) hal.xip?.readMapped(map.slot1 + offset + start, into.subarray(start, end));
      if (end < into.length) stored.read(offset + end, into.subarray(end));
    },
  };
}
