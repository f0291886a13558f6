import { createHash, createPublicKey, generateKeyPairSync, type KeyObject } from "node:crypto";
import { existsSync } from "node:fs";
import type { TrustedKey } from "../../common/signature.js";
import { printable } from "../../hal/console.js";
import { readInput } from "../../hal/node/files.js";
import { Refusal } from "../../hal/refusal.js";
import { MAX_KEY_FILE_SIZE, PasswordNeeded, parseKey } from "./key-format.js";
import { passwordFor } from "./password.js";

export const KEY_TYPES = ["rsa-2048", "rsa-3072", "ecdsa-p256", "ed25519"] as const;
export type KeyType = (typeof KEY_TYPES)[number];

export function generateKey(type: KeyType): KeyObject {
  if (type === "ecdsa-p256") return generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey;
  if (type === "ed25519") return generateKeyPairSync("ed25519").privateKey;
  return generateKeyPairSync("rsa", { modulusLength: type === "rsa-2048" ? 2048 : 3072 }).privateKey;
}

/** A private or public key of any algorithm. It asks for the password if there is one. */
export async function loadAnyKey(path: string): Promise<KeyObject> {
  const bytes = readKeyFile(path);
  try {
    return namingKey(path, () => parseKey(bytes));
  } catch (error) {
    if (!(error instanceof PasswordNeeded)) throw error;
    const password = await passwordFor(path);
    return namingKey(path, () => parseKey(bytes, password));
  }
}

/** Throws PasswordNeeded where `loadAnyKey` would ask. */
export function loadWithoutPassword(path: string): KeyObject {
  const bytes = readKeyFile(path);
  return namingKey(path, () => parseKey(bytes));
}

function readKeyFile(path: string): Uint8Array {
  try {
    return readInput(path, "key", MAX_KEY_FILE_SIZE);
  } catch (error) {
    if (error instanceof Refusal && !existsSync(path)) {
      error.message +=
        "; check the path, or fetch the key that your devices trust. Only for a new product, make one with xsboot keygen";
    }
    throw error;
  }
}

/** A private or public key that SBL can verify with. */
export async function loadKey(path: string): Promise<KeyObject> {
  const key = await loadAnyKey(path);
  namingKey(path, () => keyTypeOf(key));
  return key;
}

/** One after the other, since each may ask for a password. */
export async function loadKeys(paths: readonly string[]): Promise<KeyObject[]> {
  const keys: KeyObject[] = [];
  for (const path of paths) keys.push(await loadKey(path));
  return keys;
}

function namingKey<Result>(path: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (error instanceof Refusal) error.message = `cannot use the key ${path}: ${error.message}`;
    throw error;
  }
}

/** Throws a Refusal for a key that SBL cannot verify with. */
export function keyTypeOf(key: KeyObject): KeyType {
  const { modulusLength, publicExponent = 0n, namedCurve } = key.asymmetricKeyDetails ?? {};
  if (key.asymmetricKeyType === "ec" && namedCurve === "prime256v1") return "ecdsa-p256";
  if (key.asymmetricKeyType === "ed25519") return "ed25519";
  if (key.asymmetricKeyType === "rsa" && (modulusLength === 2048 || modulusLength === 3072)) {
    // With an exponent of 1, anyone could sign.
    if (publicExponent >= 3n && publicExponent <= 0xffffffffn && publicExponent % 2n === 1n)
      return `rsa-${modulusLength}`;
    throw new Refusal("its RSA exponent is not an odd number from 3 to 2^32; make a key with xsboot keygen");
  }
  const name = [key.asymmetricKeyType, modulusLength ?? namedCurve].filter(Boolean).join("-");
  throw new Refusal(`its type is ${name} and SBL verifies only ${KEY_TYPES.join(", ")}; make a key with xsboot keygen`);
}

/** The public half in its one usual form: going through JWK expands a compressed point and names the curve. */
export function publicKeyOf(key: KeyObject): KeyObject {
  const publicKey = key.type === "private" ? createPublicKey(key) : key;
  return createPublicKey({ key: publicKey.export({ format: "jwk" }), format: "jwk" });
}

/** The DER that imgtool hashes and embeds: PKCS#1 for RSA, else SubjectPublicKeyInfo. */
export function publicKeyBytes(key: KeyObject): Uint8Array {
  const type = keyTypeOf(key).startsWith("rsa") ? "pkcs1" : "spki";
  return new Uint8Array(publicKeyOf(key).export({ format: "der", type }));
}

export function trustedKeyOf(key: KeyObject): TrustedKey {
  const hash = new Uint8Array(createHash("sha256").update(publicKeyBytes(key)).digest());
  const { n, x, y } = publicKeyOf(key).export({ format: "jwk" });
  const decode = (...numbers: (string | undefined)[]): Uint8Array =>
    new Uint8Array(Buffer.concat(numbers.map((number) => Buffer.from(number ?? "", "base64url"))));
  if (keyTypeOf(key) === "ecdsa-p256") return { type: "p256", hash, point: decode(x, y) };
  if (keyTypeOf(key) === "ed25519") return { type: "ed25519", hash, point: decode(x) };
  return { type: "rsa", hash, modulus: decode(n), exponent: Number(key.asymmetricKeyDetails?.publicExponent) };
}

/** Each key once, where a private key and its public half are the same. */
export function distinctKeys(keys: readonly KeyObject[]): KeyObject[] {
  const ids = keys.map((key) => describeKey(trustedKeyOf(key)));
  return keys.filter((_key, index) => ids.indexOf(ids[index]) === index);
}

/** Its type, and the start of the hash by which an image names it. */
export function describeKey(key: TrustedKey): string {
  const type = key.type === "rsa" ? `rsa-${8 * key.modulus.length}` : key.type.replace("p256", "ecdsa-p256");
  return `${type} ${Buffer.from(key.hash.subarray(0, 8)).toString("hex")}`;
}

/** Lines for a build to print. `keys` were loaded from `paths`. */
export function describeTrust(paths: readonly string[], keys: readonly KeyObject[]): string[] {
  return distinctKeys(keys).map((key) =>
    printable(`SBL trusts ${paths[keys.indexOf(key)]}: ${describeKey(trustedKeyOf(key))}`),
  );
}
