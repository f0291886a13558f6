// The host judges an image with the very code that SBL runs.
import { createHash, type KeyObject } from "node:crypto";
import { verifyPlain } from "../../common/encrypted-image.js";
import { FLAGS_ENCRYPTED, HEADER_LENGTH, type Image, parseHeader, parseImage } from "../../common/image.js";
import { verifySignatures } from "../../common/verify.js";
import { bufferSource } from "../../hal/byte-source.js";
import { portableBytes } from "../../hal/mock/bytes.js";
import { portableCrypto } from "../../hal/mock/crypto.js";
import { Refusal } from "../../hal/refusal.js";
import { finish } from "../../hal/task.js";
import { decryptImage } from "./encrypt.js";
import { trustedKeyOf } from "./keys.js";

const KERNELS = { bytes: portableBytes, crypto: portableCrypto };
const BUFFER_SIZE = 4096;

/** Throws a Refusal unless the image is whole. That says nothing of who made it. */
export function checkHash(bytes: Uint8Array): Image {
  const source = bufferSource(bytes);
  const image = parseImage(source);
  finish(verifyPlain(KERNELS, source, image, new Uint8Array(BUFFER_SIZE), "checking it takes --kek and --board"));
  return image;
}

/** Not so an image that only has the flag: one signed with --clear, or read back from a slot. */
export function isCiphertext(bytes: Uint8Array): boolean {
  if (bytes.length < HEADER_LENGTH || !(parseHeader(bytes).flags & FLAGS_ENCRYPTED)) return false;
  const { signedSize, digest } = parseImage(bufferSource(bytes));
  return !createHash("sha256").update(bytes.subarray(0, signedSize)).digest().equals(digest);
}

/** An image or a package with its payload in the clear. That may take the device's private key. */
export function inTheClear(bytes: Uint8Array, deviceKey: KeyObject | undefined): Uint8Array {
  if (!isCiphertext(bytes)) return bytes;
  if (deviceKey?.type !== "private")
    throw new Refusal("the image is encrypted, and opening it takes the private half of the device's key");
  return decryptImage(bytes, deviceKey);
}

/** Throws a Refusal unless the image is whole and one of `keys` signed it. */
export function checkSignature(bytes: Uint8Array, keys: readonly KeyObject[]): Image {
  const image = checkHash(bytes);
  finish(verifySignatures(KERNELS, keys.map(trustedKeyOf), bufferSource(bytes), image));
  return image;
}
