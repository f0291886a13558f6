// Finds the key in a file's bytes. OpenSSL does the parsing; this only takes off what people and tools put around it.
import { createPrivateKey, createPublicKey, type JsonWebKey, type KeyObject, X509Certificate } from "node:crypto";
import { Refusal } from "../../hal/refusal.js";
import { decodeText, isText, linesOf } from "./text.js";

export const MAX_KEY_FILE_SIZE = 64 * 1024;

export class PasswordNeeded extends Refusal {}

const DER_SEQUENCE = 0x30;
const JSON_KEY = /"(kty|PublicKey)"\s*:/;
const PEM_BLOCK = /-----BEGIN ([A-Z0-9 ]{1,40})-----(.*?)-----END \1-----/gs;
/** The two header lines of OpenSSL's older encryption of PKCS#1 and SEC1 keys. */
const LEGACY_ENCRYPTION = /Proc-Type:\s*4,ENCRYPTED\s+DEK-Info:\s*([\w-]+,[0-9A-Fa-f]+)/;

/** A private or public key of any algorithm. Throws PasswordNeeded if it is encrypted and `password` is left out. */
export function parseKey(bytes: Uint8Array, password?: string): KeyObject {
  const text = decodeText(bytes);
  const key = parseAnyForm(bytes, text, password);
  try {
    // Node aborts the process when asked for the details of a point at infinity. Encoding one merely fails.
    const der = (key.type === "private" ? createPublicKey(key) : key).export({ format: "der", type: "spki" });
    // Some versions of OpenSSL do encode it, as one zero byte.
    if (der.subarray(-4).equals(Uint8Array.of(3, 2, 0, 0))) throw new Error("a point at infinity");
  } catch {
    throw new Refusal("its numbers are not those of a valid key; restore the file from a backup");
  }
  return key;
}

function parseAnyForm(bytes: Uint8Array, text: string, password?: string): KeyObject {
  const der = isBinaryDer(bytes, text) ? Buffer.from(bytes) : bareDer(text);
  if (der && isPkcs12(der)) {
    throw new Refusal(
      "it is a PKCS #12 bundle (.pfx or .p12); take its key out with openssl pkcs12 -nocerts -out key.pem",
    );
  }
  const key = der && (parseDer(der, password) ?? certifiedKey(der));
  if (key) return key;
  const json = text.includes("-----BEGIN") ? undefined : jsonOf(text);
  return (json && parseJson(json)) || parsePem(text, password);
}

function isBinaryDer(bytes: Uint8Array, text: string): boolean {
  return bytes[0] === DER_SEQUENCE && !isText(text);
}

/** Base64 with no armour, as key services give it; it may still be in its quotes. */
function bareDer(text: string): Buffer | undefined {
  const base64 = text.replace(/\\[rn]|\s/g, "").replace(/^"(.*)"$/, "$1");
  return /^M[\w+/-]+={0,2}$/.test(base64) ? Buffer.from(base64, "base64") : undefined;
}

/** RFC 7292: a sequence that starts with version 3. */
function isPkcs12(der: Buffer): boolean {
  const start = 2 + (der[1] > 0x80 ? der[1] - 0x80 : 0);
  return der.subarray(start, start + 4).equals(Uint8Array.of(2, 1, 3, DER_SEQUENCE));
}

/** A certificate stands for its public key. Who issued it, and until when, is nothing to SBL. */
function certifiedKey(der: Buffer): KeyObject | undefined {
  try {
    return new X509Certificate(der).publicKey;
  } catch {
    return undefined;
  }
}

type Json = Readonly<Record<string, unknown>>;

/** It may have been pasted with a fence or remarks around it. */
function jsonOf(text: string): Json | undefined {
  if (!JSON_KEY.test(text)) return undefined;
  try {
    return JSON.parse(text.slice(text.indexOf("{"), text.lastIndexOf("}") + 1));
  } catch {
    throw new Refusal("it looks like a JWK, but is not valid JSON; fetch it again");
  }
}

/** A JWK, a set with one, or the answer of Azure Key Vault (`key`) or AWS KMS (`PublicKey`). */
function parseJson(json: Json): KeyObject | undefined {
  const { keys, key = json, PublicKey } = json;
  const der = typeof PublicKey === "string" && bareDer(PublicKey);
  if (der) return parseDer(der);
  if (Array.isArray(keys) && keys.length > 1) throw severalKeys(keys.length);
  const jwk = (Array.isArray(keys) ? keys[0] : key) as Json | null | undefined;
  if (typeof jwk?.kty !== "string") return undefined;
  // Azure marks a key in its HSM, and writes null for each number that it does not give.
  const fields = Object.entries({ ...jwk, kty: jwk.kty.replace(/-HSM$/, "") }).filter(([, value]) => value !== null);
  const usual: JsonWebKey = Object.fromEntries(fields);
  try {
    return (usual.d === undefined ? createPublicKey : createPrivateKey)({ key: usual, format: "jwk" });
  } catch {
    throw new Refusal("its JWK is damaged, or is not of an RSA or elliptic-curve key; fetch it again");
  }
}

function severalKeys(count: number): Refusal {
  return new Refusal(`it holds ${count} keys; put each in a file of its own`);
}

/** Whether the bytes are a key file, even one that xsboot cannot use. Firmware with a key inside it is not one. */
export function isKeyFile(bytes: Uint8Array): boolean {
  const text = decodeText(bytes);
  const start = text.search(/-----BEGIN [A-Z0-9 ]{0,30}KEY|PuTTY-User-Key-File/);
  if (start >= 0) return isText(text.slice(0, start));
  if (JSON_KEY.test(text)) return isText(text);
  const der = isBinaryDer(bytes, text) ? Buffer.from(bytes) : bareDer(text);
  return der !== undefined && (isPkcs12(der) || isDerKey(der));
}

function isDerKey(bytes: Buffer): boolean {
  try {
    return parseDer(bytes) !== undefined;
  } catch (error) {
    return error instanceof PasswordNeeded;
  }
}

function parseDer(key: Buffer, passphrase?: string): KeyObject | undefined {
  const attempts = [
    ...(["pkcs8", "pkcs1", "sec1"] as const).map(
      (type) => () => createPrivateKey({ key, format: "der", type, passphrase }),
    ),
    ...(["spki", "pkcs1"] as const).map((type) => () => createPublicKey({ key, format: "der", type })),
  ];
  for (const attempt of attempts) {
    try {
      return attempt();
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === "ERR_MISSING_PASSPHRASE")
        throw new PasswordNeeded("it needs a password");
    }
  }
  // A wrong password fails like any other damage. Without one, an encrypted key says what it is.
  if (passphrase !== undefined && isDerKey(key)) throw wrongPassword();
  return undefined;
}

function parsePem(text: string, passphrase?: string): KeyObject {
  // A key that went through JSON or a CI secret has its line ends spelled out.
  const blocks = [
    ...linesOf(text.replace(/\\[rn]/g, "\n"))
      .join("\n")
      .matchAll(PEM_BLOCK),
  ];
  const privateBlocks = blocks.filter(([, label]) => label.endsWith("PRIVATE KEY"));
  const candidates =
    privateBlocks.length > 0 ? privateBlocks : blocks.filter(([, label]) => label.endsWith("PUBLIC KEY"));
  if (candidates.length === 0) return parseCertificates(blocks, text);
  if (candidates.length > 1) throw severalKeys(candidates.length);

  const [, label, body] = candidates[0];
  if (label.startsWith("OPENSSH"))
    throw new Refusal("it is in OpenSSH's format; convert a copy with ssh-keygen -p -m PKCS8");
  const cipher = LEGACY_ENCRYPTION.exec(body)?.[1];
  const isEncrypted = cipher !== undefined || label.startsWith("ENCRYPTED");
  if (isEncrypted && passphrase === undefined) throw new PasswordNeeded("it needs a password");
  const headers = cipher ? `Proc-Type: 4,ENCRYPTED\nDEK-Info: ${cipher}\n\n` : "";
  const base64 = body
    .replace(LEGACY_ENCRYPTION, "")
    .replace(/\s/g, "")
    .replace(/.{1,64}/g, "$&\n");
  const key = `-----BEGIN ${label}-----\n${headers}${base64}-----END ${label}-----\n`;
  try {
    return privateBlocks.length > 0 ? createPrivateKey({ key, passphrase }) : createPublicKey(key);
  } catch {
    throw isEncrypted ? wrongPassword() : new Refusal(`its ${label} block is damaged; restore the file from a backup`);
  }
}

function parseCertificates(blocks: readonly RegExpMatchArray[], text: string): KeyObject {
  const bodies = blocks.flatMap(([, label, body]) => (label === "CERTIFICATE" ? body : []));
  // In a chain, the wrong one would be a certificate authority's.
  if (bodies.length > 1)
    throw new Refusal(`it holds ${bodies.length} certificates; put the signer's in a file of its own`);
  const key = bodies.length === 1 && certifiedKey(Buffer.from(bodies[0], "base64"));
  if (!key) throw new Refusal(whyNoKey(text));
  return key;
}

function wrongPassword(): Refusal {
  return new Refusal("the password is wrong, or the file is damaged");
}

function whyNoKey(text: string): string {
  if (/-----BEGIN [A-Z0-9 ]{0,30}KEY/.test(text)) return "it is cut short: its BEGIN line has no matching END line";
  if (text.includes("-----BEGIN CERTIFICATE")) return "its certificate is damaged or cut short; fetch it again";
  if (/^(ssh|ecdsa-sha2)-/.test(text)) return "it is in OpenSSH's format; convert it with ssh-keygen -e -m PKCS8";
  if (text.includes("_pub_key")) return "it is source code; give the PEM file, which xsboot getpub -e pem writes";
  return "it holds no PEM or DER key, certificate or JWK; make one with xsboot keygen";
}
