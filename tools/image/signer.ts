// Every signature that xsboot makes is made here: with a private key, or by the user's signer for a public one.
// docs/secure-boot.md describes what that command is given.
import { spawnSync } from "node:child_process";
import { constants, createHash, type KeyObject, sign, verify } from "node:crypto";
import { parse } from "node:path";
import { Integer, Sequence } from "asn1js";
import { causeOf } from "../../hal/node/cause.js";
import { Refusal } from "../../hal/refusal.js";
import { loadKey, loadKeys, publicKeyOf } from "./keys.js";

/** Long enough for a person to approve it. */
const TIMEOUT_MINUTES = 15;
const MAX_ANSWER_LENGTH = 0x4000;
const PSS = { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: 32 };

/** A line for the shell. */
export interface SignerCommand {
  readonly command: string;
  /** Where it runs, if not here. */
  readonly folder?: string;
}

/** MCUboot's images have PSS, and the boot ROMs PKCS#1 v1.5. */
export type RsaPadding = "pss" | "pkcs1";

const delegated = new WeakMap<KeyObject, SignerCommand & { readonly name: string }>();

/** From now on the signer signs for this key, which it knows as `name`. A private key goes on signing by itself. */
export function delegate(key: KeyObject, signer: SignerCommand | undefined, name: string): KeyObject {
  if (signer && key.type === "public") delegated.set(key, { ...signer, name });
  return key;
}

export function canSign(key: KeyObject): boolean {
  return key.type === "private" || delegated.has(key);
}

export async function loadSigningKey(path: string, signer?: SignerCommand): Promise<KeyObject> {
  return delegate(await loadKey(path), signer, nameOf(path));
}

/** The signer stands for the first alone: the others are only trusted. */
export async function loadSigningKeys(paths: readonly string[], signer?: SignerCommand): Promise<KeyObject[]> {
  const keys = await loadKeys(paths);
  if (keys.length > 0) delegate(keys[0], signer, nameOf(paths[0]));
  return keys;
}

const nameOf = (path: string): string => parse(path).name.replace(/\.pub$/, "");

/** Over the SHA-256 of `data`. An ECDSA signature is DER. */
export function signData(data: Uint8Array, key: KeyObject, padding: RsaPadding): Uint8Array {
  const type = key.asymmetricKeyType;
  const digest = createHash("sha256").update(data).digest();
  // MCUboot gives Ed25519 the digest as its message.
  const [hash, message] = type === "ed25519" ? [null, digest] : ["sha256", data];
  const options = { key, ...(type === "rsa" && padding === "pss" && PSS) };
  if (key.type === "private") return sign(hash, message, options);

  const signer = delegated.get(key);
  if (!signer) throw new Refusal("a public key cannot sign; give the private key that keygen made, or a --signer");
  const algorithm = type === "rsa" ? `rsa-${padding}` : type === "ec" ? "ecdsa" : "ed25519";
  const spki = publicKeyOf(key).export({ format: "der", type: "spki" });
  const answer = ask(signer, digest, {
    XSBOOT_SIGN_ALGORITHM: algorithm,
    XSBOOT_SIGN_DIGEST: digest.toString("hex"),
    XSBOOT_SIGN_KEY: signer.name,
    XSBOOT_SIGN_KEY_HASH: createHash("sha256").update(spki).digest("hex"),
  });
  const signature = readingsOf(answer, key).find((reading) => verify(hash, message, options, reading));
  if (signature) return signature;
  const detail = algorithm === "rsa-pss" ? ", with SHA-256 and a salt of 32 bytes" : "";
  throw new Refusal(
    `the signer's ${answer.length} bytes are no signature by ${signer.name}: ` +
      `it must sign the digest, without hashing it again, by ${algorithm}${detail}, and print nothing else`,
  );
}

/** Names reach it by the environment alone, where the shell does not interpret them. */
function ask({ command, folder }: SignerCommand, digest: Buffer, request: NodeJS.ProcessEnv): Buffer {
  const { error, status, signal, stdout } = spawnSync(command, {
    shell: true,
    cwd: folder,
    env: { ...process.env, ...request },
    input: digest,
    stdio: ["pipe", "pipe", "inherit"],
    timeout: TIMEOUT_MINUTES * 60_000,
    maxBuffer: MAX_ANSWER_LENGTH,
  });
  const code = (error as NodeJS.ErrnoException | undefined)?.code;
  if (code === "ETIMEDOUT") throw new Refusal(`the signer gave no answer in ${TIMEOUT_MINUTES} minutes`);
  if (code === "ENOBUFS") throw new Refusal("the signer printed far more than a signature; send its log to stderr");
  // One that takes the digest from the environment need not read its input.
  if (error && code !== "EPIPE") throw new Refusal(`cannot run the signer: ${causeOf(error)}`);
  if (status === 0) return stdout;
  throw new Refusal(
    `the signer did not sign with ${request.XSBOOT_SIGN_KEY}: it ended with ${signal ?? `status ${status}`}`,
  );
}

/** All that the answer could mean. None is believed before it verifies, so a wrong guess does no harm. */
function readingsOf(answer: Buffer, { asymmetricKeyType, asymmetricKeyDetails }: KeyObject): Buffer[] {
  const text = answer.toString("latin1").replace(/\s/g, "");
  const readings = [answer, Buffer.from(text, "base64"), Buffer.from(text.replace(/^0x/, ""), "hex")];
  if (asymmetricKeyType === "ec") return readings.flatMap((bytes) => [bytes, derOf(bytes)]);
  // A service that treats an RSA signature as a number drops its leading zeros.
  const length = Math.ceil((asymmetricKeyDetails?.modulusLength ?? 0) / 8);
  return readings.map((bytes) => Buffer.concat([Buffer.alloc(Math.max(length - bytes.length, 0)), bytes]));
}

/** From r and s side by side, as PKCS#11 gives them. */
function derOf(raw: Buffer): Buffer {
  const halves = [raw.subarray(0, raw.length / 2), raw.subarray(raw.length / 2)];
  const value = halves.map((half) => Integer.fromBigInt(BigInt(`0x0${half.toString("hex")}`)));
  return Buffer.from(new Sequence({ value }).toBER());
}
