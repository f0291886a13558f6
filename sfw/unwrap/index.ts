// An update may travel encrypted, packed or both. Each is undone as the file is read, so the one install path sees the
// signed image, and SBL never learns of it. A build drops the labelled statements of what is off.
import { identifySlot, runningSlot, slotCapacity, slotSource } from "../../common/admission.js";
import type { Device } from "../../common/device.js";
import { BUFFER_LENGTH } from "../../common/flash-io.js";
import { FLAG_PACKAGE, FLAGS_ENCRYPTED, type ImageHeader, parseHeader, parseImage } from "../../common/image.js";
import { DEVICE_KEY, readProvisions } from "../../common/provisioning.js";
import { isSignature, verifyHash, verifySignatures } from "../../common/verify.js";
import { type ByteSource, readBytes } from "../../hal/byte-source.js";
import { Refusal } from "../../hal/refusal.js";
import type { Task } from "../../hal/task.js";
import { decrypted } from "./decryption.js";
import { checkBase, decodeManifest, MANIFEST_END, type Manifest, unpacked } from "./package.js";

/** As much of a file's start as `checkWrapping` looks at. */
export const WRAPPING_LENGTH = MANIFEST_END;

export function isWrapped({ flags }: ImageHeader): boolean {
  return (flags & (FLAG_PACKAGE | FLAGS_ENCRYPTED)) !== 0;
}

/** Throws a Refusal if this device cannot unwrap the file that begins with `start`. */
export function checkWrapping(device: Device, start: Uint8Array): void {
  const { flags } = parseHeader(start);
  if (flags & FLAGS_ENCRYPTED) deviceKey(device);
  if (flags & FLAG_PACKAGE) usableManifest(device, start);
}

/** The image in a wrapped file. A package has been authenticated by then; the image has not. */
export function* unwrap(device: Device, file: ByteSource): Task<ByteSource> {
  const { hal } = device;
  const start = readBytes(file, 0, Math.min(WRAPPING_LENGTH, file.size));
  checkWrapping(device, start);
  const outer = parseImage(file, slotCapacity(device));
  let plain = file;
  DECRYPTION: if (outer.flags & FLAGS_ENCRYPTED) plain = decrypted(hal, file, outer, deviceKey(device));
  PACKAGES: if (outer.flags & FLAG_PACKAGE) {
    const buffer = new Uint8Array((hal.transferLength ?? BUFFER_LENGTH) / 4);
    yield* verifyHash(hal, plain, outer, buffer);
    // The image inside is verified before any erase too. A signature here keeps strangers from the unpacking itself.
    const mustBeSigned = device.target?.isStrict || outer.tlvs.some(({ type }) => isSignature(type));
    if (mustBeSigned && !device.authority) yield* verifySignatures(hal, device.keys, plain, outer);
    return unpacked(hal, plain, outer, usableManifest(device, start), slotSource(device, runningSlot(device)), buffer);
  }
  return plain;
}

function deviceKey({ hal, map }: Device): Uint8Array {
  DECRYPTION: if (hal.crypto.agreeP256) {
    const key = readProvisions(hal, map).find(({ type }) => type === DEVICE_KEY);
    if (!key) throw new Refusal("encrypted update: this device has no key; give it one with xsboot provision");
    return key.value;
  }
  throw new Refusal("encrypted update: this firmware, or the SBL whose engine it uses, was built without --device-key");
}

function usableManifest(device: Device, start: Uint8Array): Manifest {
  let manifest: Manifest | undefined;
  PACKAGES: {
    manifest = decodeManifest(start);
    if (manifest.windowBits && !device.hal.inflater) {
      throw new Refusal("compressed package: this device's engine cannot inflate; pack a delta with --no-compress");
    }
    checkBase(device.hal, manifest, identifySlot(device, runningSlot(device))?.image);
  }
  if (!manifest) throw new Refusal("this firmware was built without packages: offer it the signed image itself");
  return manifest;
}
