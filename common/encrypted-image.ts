// An image for encrypted XIP is signed as plaintext, with its key context in the header; then its payload is encrypted.
// Its hash can be checked only once the boot ROM has loaded that context. So that it can be judged before, xsboot adds
// a seal, which NXP's images lack: a hash of the image as it is stored, and a signature of that hash.
import { type ByteSource, readBytes } from "../hal/byte-source.js";
import { Refusal } from "../hal/refusal.js";
import type { Task } from "../hal/task.js";
import type { Device } from "./device.js";
import { type Image, KEY_CONTEXT_OFFSET, type Tlv } from "./image.js";
import { verifySignature } from "./signature.js";
import { MAX_VALUE_LENGTH, verifyHash, verifySigner } from "./verify.js";

export const TLV_SEAL_HASH = 0xa0;
export const TLV_SEAL_SIGNATURE = 0xa1;
/** "XSBE". It stands in for the image's magic in the seal's hash, so no seal passes for the signature of an image. */
export const SEAL_MAGIC = 0x45425358;

/** Undefined for a plain image, and on a device that does not decrypt. */
export function keyContextOf({ hal }: Device, source: ByteSource, { headerSize }: Image): Uint8Array | undefined {
  const length = hal.xip?.context.length;
  if (length === undefined || KEY_CONTEXT_OFFSET + length > headerSize) return undefined;
  const context = readBytes(source, KEY_CONTEXT_OFFSET, length);
  return hal.bytes.isFilled(context, 0) || hal.bytes.isFilled(context, 0xff) ? undefined : context;
}

export function findSeal({ tlvs }: Image, type: number): Tlv | undefined {
  return tlvs.find((tlv) => tlv.type === type && !tlv.isProtected && tlv.length <= MAX_VALUE_LENGTH);
}

/** Throws a Refusal if the image can be told to be bad without its key. To pass does not make it fit to start. */
export function* verifyEncrypted(device: Device, source: ByteSource, image: Image, buffer: Uint8Array): Task {
  const { hal, keys } = device;
  const hash = findSeal(image, TLV_SEAL_HASH);
  const signature = findSeal(image, TLV_SEAL_SIGNATURE);
  const digest = hash && readBytes(source, hash.offset, hash.length);
  if (digest) {
    const read = (offset: number, into: Uint8Array): void => {
      source.read(offset, into);
      if (offset === 0) into.set(new Uint8Array(Uint32Array.of(SEAL_MAGIC).buffer));
    };
    yield* verifyHash(hal, { size: source.size, read }, { ...image, digest }, buffer);
  }
  if (signature) {
    const value = readBytes(source, signature.offset, signature.length);
    if (!digest || !keys.some((key) => verifySignature(hal, key, digest, value))) {
      throw new Refusal("untrusted signature: the encrypted image was sealed with another key, or changed since");
    }
  } else yield* verifySigner(device, source, image);
}
