// MCUboot's image encryption, as sfw/unwrap/decryption.ts undoes it.
import { createCipheriv, createECDH, createHmac, hkdfSync, type KeyObject, randomBytes } from "node:crypto";
import { parseImage } from "../../common/image.js";
import { DEVICE_KEY, type Provision } from "../../common/provisioning.js";
import { bufferSource, readBytes } from "../../hal/byte-source.js";
import { portableBytes } from "../../hal/mock/bytes.js";
import { portableCrypto } from "../../hal/mock/crypto.js";
import { Refusal } from "../../hal/refusal.js";
import { decrypted, KEY_DERIVATION_INFO } from "../../sfw/unwrap/decryption.js";
import { loadAnyKey, publicKeyOf } from "./keys.js";

export const AES_BLOCK = 16;
const MAC_KEY_LENGTH = 32;

export interface Encryption {
  /** The device's key, public or private. */
  readonly key: KeyObject;
  readonly bits?: 128 | 256;
  /** The payload stays plain, as it lies in slot 1 once it is installed. */
  readonly clear?: boolean;
}

export async function loadDeviceKey(path: string): Promise<KeyObject> {
  const key = await loadAnyKey(path);
  if (key.asymmetricKeyDetails?.namedCurve === "prime256v1") return key;
  throw new Refusal(`${path} cannot be a device's key, which is for ECIES-P256; make one with keygen -t ecdsa-p256`);
}

export function deviceKeyProvision(key: KeyObject): Provision {
  return { type: DEVICE_KEY, value: secretOf(key) };
}

/** The payload under a new AES key, and that key wrapped for the device. */
export function encryptPayload(
  payload: Uint8Array,
  { key, bits = 128, clear }: Encryption,
): { payload: Uint8Array; wrappedKey: Uint8Array } {
  const aesKey = randomBytes(bits / 8);
  const { x = "", y = "" } = publicKeyOf(key).export({ format: "jwk" });
  const oneTime = createECDH("prime256v1");
  const point = oneTime.generateKeys();
  const shared = oneTime.computeSecret(
    Buffer.concat([Buffer.of(4), ...[x, y].map((n) => Buffer.from(n, "base64url"))]),
  );
  const derived = Buffer.from(hkdfSync("sha256", shared, "", KEY_DERIVATION_INFO, aesKey.length + MAC_KEY_LENGTH));
  const sealed = aesCtr(derived.subarray(0, aesKey.length), aesKey);
  const mac = createHmac("sha256", derived.subarray(aesKey.length)).update(sealed).digest();
  return { payload: clear ? payload : aesCtr(aesKey, payload), wrappedKey: Buffer.concat([point, mac, sealed]) };
}

/** An image or a package with its payload in the clear, by the device's own code. */
export function decryptImage(bytes: Uint8Array, key: KeyObject): Uint8Array {
  const file = bufferSource(bytes);
  const image = parseImage(file);
  const kernels = { crypto: portableCrypto, bytes: portableBytes };
  return readBytes(decrypted(kernels, file, image, secretOf(key)), 0, image.size);
}

function secretOf(key: KeyObject): Uint8Array {
  if (key.type !== "private") throw new Refusal("that takes the private half of the device's key, and this is public");
  return new Uint8Array(Buffer.from(key.export({ format: "jwk" }).d as string, "base64url"));
}

function aesCtr(key: Uint8Array, data: Uint8Array): Uint8Array {
  return createCipheriv(`aes-${8 * key.length}-ctr`, key, new Uint8Array(AES_BLOCK)).update(data);
}
