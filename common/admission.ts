// Whether this device may run an image. SBL asks at every boot, and SFW asks the same before it stages.
import { hex } from "../hal/binary.js";
import { type ByteSource, readBytes } from "../hal/byte-source.js";
import { Refusal } from "../hal/refusal.js";
import type { Task } from "../hal/task.js";
import type { Device } from "./device.js";
import { verifyEncrypted, verifyPlain } from "./encrypted-image.js";
import { flashSource } from "./flash-io.js";
import { imageCapacity, type Slot, slotOffset } from "./flash-map.js";
import { FLAG_ROM_FIXED, FLAGS_ENCRYPTED, type Image, parseImage } from "./image.js";
import { checkLinkAddress, readTarget } from "./image-target.js";
import { DESCRIPTOR_LENGTH, parseDescriptor } from "./payload.js";
import { type BootRecord, IMAGE_ID_LENGTH } from "./record.js";
import { keysRevokedBy, withRevoked } from "./revocation.js";
import { sha256 } from "./signature.js";
import { checkTarget, layoutOf, type Target } from "./target.js";
import { verifySigner } from "./verify.js";

/** A stack pointer and a reset vector. With less, the jump would read them from bytes that nobody signed. */
const MIN_PAYLOAD_SIZE = 8;

export function runningSlot({ hal }: Device): Slot {
  return hal.remap?.isEnabled() ? 2 : 1;
}

export function slotSource({ hal, map }: Device, slot: Slot): ByteSource & { readonly slot: Slot } {
  return { ...flashSource(hal, slotOffset(map, slot), map.slotSize), slot };
}

export function slotCapacity({ map, hal, mode }: Device): number {
  return imageCapacity(map, hal.flash.geometry, mode);
}

export function readImage(device: Device, source: ByteSource): Image {
  const image = parseImage(source, slotCapacity(device));
  return device.authority?.read(source, image) ?? image;
}

export function counterFloor({ hal }: Device, record: BootRecord): number {
  return Math.max(record.securityCounter, hal.counter?.read() ?? 0);
}

/** Tells images apart. It takes in the end of the signature, so an image that is signed again is a new one. */
export function imageId({ hal }: Device, source: ByteSource, image: Image): Uint8Array {
  return sha256(hal, image.digest, readBytes(source, image.size - 32, 32)).subarray(0, IMAGE_ID_LENGTH);
}

export interface Identified {
  readonly image: Image;
  readonly id: Uint8Array;
}

/** What a slot claims to hold, unverified. Undefined if that is no image. */
export function identifySlot(device: Device, slot: Slot): Identified | undefined {
  const source = slotSource(device, slot);
  try {
    const image = readImage(device, source);
    return { image, id: imageId(device, source, image) };
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

/** Throws a Refusal if an image for `wanted` is not for this device. */
export function checkFit({ target, mode, map }: Device, wanted: Target): void {
  checkTarget({ ...target, mode, layout: layoutOf(map) }, wanted);
}

/**
 * Throws a Refusal unless the image is trusted, not rolled back below `floor`, and made for this device.
 * Where `source` gives ciphertext, the check is partial.
 */
export function* admitImage(
  device: Device,
  source: ByteSource,
  image: Image,
  floor: number,
  buffer: Uint8Array,
  isCiphertext = false,
): Task {
  let trusting = device;
  REVOCATION: trusting = withRevoked(device, keysRevokedBy(device, source, image));
  if (isCiphertext) yield* verifyEncrypted(trusting, source, image, buffer);
  else {
    yield* verifyPlain(device.hal, source, image, buffer, "it needs a device that decrypts, and its KEK");
    yield* verifySigner(trusting, source, image);
  }
  if (image.securityCounter < floor) {
    throw new Refusal(
      `rollback: the image's security counter is ${image.securityCounter}, below the device's ${floor}`,
    );
  }
  HARDWARE_COUNTER: checkCounterLimit(device, image);
  checkKind(device, image);
  checkFit(device, readTarget(source, image));
  checkPayload(device, source, image, isCiphertext);
}

/** An image that the counter cannot follow would lose its protection unnoticed. */
function checkCounterLimit({ hal }: Device, { securityCounter }: Image): void {
  const limit = hal.counter?.limit ?? Infinity;
  if (securityCounter <= limit) return;
  throw new Refusal(`security counter too high: it is ${securityCounter}, and this device counts only to ${limit}`);
}

function checkKind({ hal, map }: Device, { flags, loadAddress }: Image): void {
  // An image that came encrypted keeps its flag, and has passed its hash only because it is in the clear now.
  if ((flags & ~(FLAG_ROM_FIXED | FLAGS_ENCRYPTED)) !== 0) {
    throw new Refusal(`unsupported image: flags ${hex(flags)} mark it packed, compressed, for RAM or not bootable`);
  }
  if (flags & FLAG_ROM_FIXED && loadAddress !== map.slot1 && loadAddress !== hal.flash.geometry.base + map.slot1) {
    throw new Refusal(`unsupported image: it is built for ${hex(loadAddress)}, and images run at ${hex(map.slot1)}`);
  }
}

function checkPayload({ engine, hal, map }: Device, source: ByteSource, image: Image, isCiphertext: boolean): void {
  const { headerSize, entryOffset = 0 } = image;
  const payloadSize = Math.max(image.payloadSize - entryOffset, 0);
  if (payloadSize < MIN_PAYLOAD_SIZE) throw new Refusal(`empty image: its payload has ${payloadSize} bytes`);
  if (isCiphertext) return;
  // The jump looks at this much, so the check does too, even where the payload is shorter.
  const start = readBytes(source, headerSize + entryOffset, DESCRIPTOR_LENGTH);
  checkLinkAddress(start, hal.flash.geometry.base + map.slot1 + headerSize + entryOffset, payloadSize);
  const descriptor = parseDescriptor(start);
  if (!descriptor) return;
  if (DESCRIPTOR_LENGTH + descriptor.bodyLength > payloadSize) {
    throw new Refusal("damaged image: its payload was cut short before it was signed");
  }
  if (engine !== undefined && descriptor.engine !== engine) {
    throw new Refusal(`wrong engine: the image needs ${descriptor.engine} and this SBL has ${engine}; build it again`);
  }
}
