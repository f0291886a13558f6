// An image for encrypted XIP is signed as plaintext, with its key context in the header; then its payload is encrypted.
// Its hash can be checked only once that context is loaded. So that it can be judged before, xsboot adds
// a seal, which NXP's images lack: a hash of the image as it is stored, and a signature of that hash.
import { type ByteSource, readBytes } from "../hal/byte-source.js";
import { Refusal } from "../hal/refusal.js";
import type { Task } from "../hal/task.js";
import type { Device } from "./device.js";
import { FLAGS_ENCRYPTED, type Image, KEY_CONTEXT_OFFSET, type Tlv } from "./image.js";
import { TLV_ROM_SIGNATURE } from "./rom/formats.js";
import { type Kernels, verifySignature } from "./signature.js";
import { HashMismatch, MAX_VALUE_LENGTH, verifyHash, verifySigner } from "./verify.js";

export const TLV_SEAL_HASH = 0xa0;
export const TLV_SEAL_SIGNATURE = 0xa1;
/** In its place where the boot ROM verifies images: a ROM signature of the seal's hash. */
export const TLV_SEAL_ROM_SIGNATURE = 0xb1;
/** "XSBE". It stands in for the image's magic in the seal's hash, so no seal passes for the signature of an image. */
export const SEAL_MAGIC = 0x45425358;
/** OTFAD's. */
const MIN_CONTEXT_LENGTH = 0x40;

/** Undefined for a plain image, and on a device that does not decrypt. */
export function keyContextOf({ hal }: Device, source: ByteSource, image: Image): Uint8Array | undefined {
  return hal.xip && contextIn(hal, source, image, hal.xip.context.length);
}

function contextIn({ bytes }: Kernels, source: ByteSource, image: Image, length: number): Uint8Array | undefined {
  if (KEY_CONTEXT_OFFSET + length > image.headerSize) return undefined;
  const context = readBytes(source, KEY_CONTEXT_OFFSET, length);
  return bytes.isFilled(context, 0) || bytes.isFilled(context, 0xff) ? undefined : context;
}

export function findSeal({ tlvs }: Image, type: number): Tlv | undefined {
  return tlvs.find((tlv) => tlv.type === type && !tlv.isProtected && tlv.length <= MAX_VALUE_LENGTH);
}

function sealSignatureOf({ authority }: Device, image: Image): Tlv | undefined {
  if (!authority) return findSeal(image, TLV_SEAL_SIGNATURE);
  return image.tlvs.find(({ type, isProtected }) => type === TLV_SEAL_ROM_SIGNATURE && !isProtected);
}

export function hasSignedSeal(device: Device, image: Image): boolean {
  return sealSignatureOf(device, image) !== undefined;
}

/** Gives the seal's hash, if there is one. Throws a Refusal if that is not the hash of the image as it is stored. */
function* verifySealHash(
  kernels: Kernels,
  source: ByteSource,
  image: Image,
  buffer: Uint8Array,
): Task<Uint8Array | undefined> {
  const hash = findSeal(image, TLV_SEAL_HASH);
  if (!hash) return undefined;
  const digest = readBytes(source, hash.offset, hash.length);
  const read = (offset: number, into: Uint8Array): void => {
    source.read(offset, into);
    if (offset === 0) into.set(new Uint8Array(Uint32Array.of(SEAL_MAGIC).buffer));
  };
  yield* verifyHash(kernels, { size: source.size, read }, { ...image, digest }, buffer);
  return digest;
}

/** As `verifyHash`, for one who has no key: it tells an encrypted image from a damaged one, and gives it the `remedy`. */
export function* verifyPlain(
  kernels: Kernels,
  source: ByteSource,
  image: Image,
  buffer: Uint8Array,
  remedy: string,
): Task {
  try {
    yield* verifyHash(kernels, source, image, buffer);
  } catch (error) {
    if (!(error instanceof HashMismatch)) throw error;
    if (image.flags & FLAGS_ENCRYPTED) {
      error.message = "hash mismatch: the image is damaged, or still encrypted, which takes the device's key to undo";
    } else if (yield* verifySealHash(kernels, source, image, buffer)) {
      error.message = `encrypted image: it is intact, but ${remedy}`;
    } else if (contextIn(kernels, source, image, MIN_CONTEXT_LENGTH)) {
      error.message = `hash mismatch: the image has a key context, so it may be encrypted and not damaged; if so, ${remedy}`;
    }
    throw error;
  }
}

/** Throws a Refusal if the image can be told to be bad without its key. To pass does not make it fit to start. */
export function* verifyEncrypted(device: Device, source: ByteSource, image: Image, buffer: Uint8Array): Task {
  const signature = sealSignatureOf(device, image);
  const digest = yield* verifySealHash(device.hal, source, image, buffer);
  if (!signature) return yield* verifySigner(device, source, image);
  if (!digest || !isSealedBy(device, source, { ...image, digest }, signature)) {
    throw new Refusal(
      "untrusted signature: the encrypted image was sealed with another or a revoked key, or changed since",
    );
  }
}

function isSealedBy({ hal, keys, authority }: Device, source: ByteSource, seal: Image, signature: Tlv): boolean {
  if (authority)
    return authority.objectTo(source, { ...seal, tlvs: [{ ...signature, type: TLV_ROM_SIGNATURE }] }) === undefined;
  const value = readBytes(source, signature.offset, signature.length);
  return keys.some((key) => !key.isRevoked && verifySignature(hal, key, seal.digest, value));
}
