// The host judges an image with the very code that SBL runs.
import type { KeyObject } from "node:crypto";
import { verifyPlain } from "../../common/encrypted-image.js";
import { type Image, parseImage } from "../../common/image.js";
import { verifySignatures } from "../../common/verify.js";
import { bufferSource } from "../../hal/byte-source.js";
import { portableBytes } from "../../hal/mock/bytes.js";
import { portableCrypto } from "../../hal/mock/crypto.js";
import { finish } from "../../hal/task.js";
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

/** Throws a Refusal unless the image is whole and one of `keys` signed it. */
export function checkSignature(bytes: Uint8Array, keys: readonly KeyObject[]): Image {
  const image = checkHash(bytes);
  finish(verifySignatures(KERNELS, keys.map(trustedKeyOf), bufferSource(bytes), image));
  return image;
}
