// Finds the key in a file's bytes. OpenSSL does the parsing; this only takes off what people and tools put around it.
import { createPrivateKey, createPublicKey, type KeyObject } from "node:crypto";
import { Refusal } from "../../hal/refusal.js";
import { decodeText, isText, linesOf } from "./text.js";

export const MAX_KEY_FILE_SIZE = 64 * 1024;

export class PasswordNeeded extends Refusal {}

const DER_SEQUENCE = 0x30;
const PEM_BLOCK = /-----BEGIN ([A-Z0-9 ]{1,40})-----(.*?)-----END \1-----/gs;
/** The two header lines of OpenSSL's older encryption of PKCS#1 and SEC1 keys. */
const LEGACY_ENCRYPTION = /Proc-Type:\s*4,ENCRYPTED\s+DEK-Info:\s*([\w-]+,[0-9A-Fa-f]+)/;

/** A private or public key of any algorithm. Throws PasswordNeeded if it is encrypted and `password` is left out. */
export function parseKey(bytes: Uint8Array, password?: string): KeyObject {
  const text = decodeText(bytes);
  const isDer = bytes[0] === DER_SEQUENCE && !isText(text);
  const key = (isDer && parseDer(Buffer.from(bytes), password)) || parsePem(text, password);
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

/** Whether the bytes are a key file, even one that xsboot cannot use. Firmware with a key inside it is not one. */
export function isKeyFile(bytes: Uint8Array): boolean {
  const text = decodeText(bytes);
  const start = text.search(/-----BEGIN [A-Z0-9 ]{0,30}KEY|PuTTY-User-Key-File/);
  if (start >= 0) return isText(text.slice(0, start));
  return bytes[0] === DER_SEQUENCE && isDerKey(Buffer.from(bytes));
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
  if (candidates.length === 0) throw new Refusal(whyNoKey(text));
  if (candidates.length > 1) throw new Refusal(`it holds ${candidates.length} keys; put each in a file of its own`);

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

function wrongPassword(): Refusal {
  return new Refusal("the password is wrong, or the file is damaged");
}

function whyNoKey(text: string): string {
  if (/-----BEGIN [A-Z0-9 ]{0,30}KEY/.test(text)) return "it is cut short: its BEGIN line has no matching END line";
  if (text.includes("-----BEGIN CERTIFICATE"))
    return "it is a certificate; take its key with openssl x509 -pubkey -noout";
  if (/^(ssh|ecdsa-sha2)-/.test(text)) return "it is in OpenSSH's format; convert it with ssh-keygen -e -m PKCS8";
  if (text.includes("_pub_key")) return "it is source code; give the PEM file, which xsboot getpub -e pem writes";
  return "it holds no PEM or DER key; make one with xsboot keygen";
}
