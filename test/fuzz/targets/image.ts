import assert from "node:assert";
import { createHash } from "node:crypto";
import { targetOf } from "../../../boards/identity.js";
import { admitImage, imageId, readImage } from "../../../common/admission.js";
import { encodePayload } from "../../../common/payload.js";
import { bufferSource } from "../../../hal/byte-source.js";
import { finish } from "../../../hal/task.js";
import { generateKey, trustedKeyOf } from "../../../tools/image/keys.js";
import { parseVersion } from "../../../tools/image/sign.js";
import { encryptImage } from "../../../tools/secure/xip/application.js";
import { makeImage, REMAP_BOARD, Rig } from "../../support/rig.js";
import { engineFor } from "../../tools/secure/xip/support.js";
import { unlessRefused } from "../support.js";

const KEYS = ["ecdsa-p256", "rsa-2048", "ed25519"].map(generateKey);
const target = { ...targetOf(REMAP_BOARD), needs: parseVersion("1.0"), vid: new Uint8Array(16) };
const PLAIN = KEYS.flatMap((key) => [
  makeImage("1.1", { key, size: 64, securityCounter: 3, target, revokes: KEYS.filter((other) => other !== key) }),
  makeImage("1.2", { key, payload: encodePayload("xs", new Uint8Array(9)), headerSize: 32, publicKeyFormat: "full" }),
]);
const { device } = new Rig(REMAP_BOARD, { keys: KEYS.map(trustedKeyOf) }).powerOn();
const { hal } = device;
/** It takes any signature, to reach what lies behind that check. */
const GULLIBLE = { ...device, engine: "xs", authority: { read: (_, image) => image, objectTo() {} } };
const buffer = new Uint8Array(1024);

export const seeds = () => [...PLAIN, encryptImage(REMAP_BOARD, engineFor(REMAP_BOARD), PLAIN[0], KEYS[0])];

export function run(data) {
  const source = bufferSource(data);
  const image = unlessRefused(() => readImage(device, source));
  if (!image) return;
  imageId({ hal }, source, image);
  const signed = Buffer.from(data.subarray(0, image.signedSize));
  const admits = (...args) => unlessRefused(() => finish(admitImage(...args)) ?? true);
  if (admits(device, source, image, 0, buffer))
    assert(
      PLAIN.some((seed) => signed.equals(seed.subarray(0, signed.length))),
      "an image that nobody signed was admitted",
    );
  admits(device, source, image, 0, buffer, true);
  admits(GULLIBLE, source, { ...image, digest: createHash("sha256").update(signed).digest() }, 0, buffer);
}
