// X.509 as the boot ROMs use it. They have no clock, so dates are never checked; nor are names.
import { type KeyObject, randomBytes, verify, X509Certificate } from "node:crypto";
import { BitString, Integer, Null, OctetString, type Sequence, Utf8String } from "asn1js";
import * as pki from "pkijs";
import { Refusal } from "../../hal/refusal.js";
import { publicKeyOf } from "../image/keys.js";
import { signData } from "../image/signer.js";
import { sha256Of } from "./root-of-trust.js";

export const ROM_KEY_TYPES = ["rsa-2048", "rsa-3072", "rsa-4096", "ecdsa-p256", "ecdsa-p384", "ecdsa-p521"] as const;
export type RomKeyType = (typeof ROM_KEY_TYPES)[number];

/** OpenSSL's names, which are also in the names of NXP's files. */
export const CURVES: Readonly<Record<string, string>> = {
  "ecdsa-p256": "prime256v1",
  "ecdsa-p384": "secp384r1",
  "ecdsa-p521": "secp521r1",
};

const SHA256_WITH_RSA = "1.2.840.113549.1.1.11";
export const ECDSA_WITH_SHA256 = "1.2.840.10045.4.3.2";
const COMMON_NAME = "2.5.4.3";
const KEY_USAGE = "2.5.29.15";
const BASIC_CONSTRAINTS = "2.5.29.19";
const SUBJECT_KEY_ID = "2.5.29.14";
const AUTHORITY_KEY_ID = "2.5.29.35";
const KEY_CERT_SIGN = 0x04;
const DIGITAL_SIGNATURE = 0x80;
const LIFE_YEARS = 20;
/** The start of a serial number that the M33 ROMs take for a revocation ID; the ID, here 0, follows in two bytes. */
const REVOCATION_PREFIX = Uint8Array.of(0x3c, 0xc3, 0, 0);

export interface Certificate {
  readonly der: Buffer;
  /** The subject, on one line. */
  readonly name: string;
  readonly key: KeyObject;
  readonly isAuthority: boolean;
  readonly fields: pki.Certificate;
}

/** Runs a library's parser, whose errors say nothing of the file. */
export function parsing<Result>(what: string, parse: () => Result): Result {
  try {
    return parse();
  } catch {
    throw new Refusal(`damaged: ${what} cannot be parsed`);
  }
}

/** Bytes after the certificate, such as padding, are left out. */
export function parseCertificate(der: Uint8Array, what = "a certificate"): Certificate {
  return parsing(what, () => {
    const { raw, subject, publicKey } = new X509Certificate(der);
    // Node aborts when asked for the details of a point at infinity. Encoding one merely fails.
    publicKey.export({ format: "der", type: "spki" });
    const fields = pki.Certificate.fromBER(new Uint8Array(raw));
    const isAuthority = extensionOf(fields, BASIC_CONSTRAINTS)?.parsedValue?.cA === true;
    return { der: raw, name: (subject ?? "").replaceAll("\n", ", "), key: publicKey, isAuthority, fields };
  });
}

function extensionOf(fields: pki.Certificate, id: string): pki.Extension | undefined {
  return fields.extensions?.find(({ extnID }) => extnID === id);
}

/** Such as "rsa-2048", also for keys that no ROM takes. */
export function keyTypeName(key: KeyObject): string {
  const { modulusLength, namedCurve } = key.asymmetricKeyDetails ?? {};
  const curve = Object.keys(CURVES).find((type) => CURVES[type] === namedCurve);
  return curve ?? [key.asymmetricKeyType, modulusLength ?? namedCurve].filter(Boolean).join("-");
}

/** The modulus and the exponent, or x and y. */
export function keyNumbers(key: KeyObject): [Buffer, Buffer] {
  const { n, e, x, y } = parsing(`a key of type ${keyTypeName(key)}`, () => key.export({ format: "jwk" }));
  return [Buffer.from(n ?? x ?? "", "base64url"), Buffer.from(e ?? y ?? "", "base64url")];
}

/** PKCS#1 v1.5 or ECDSA, over SHA-256. */
export function isSignatureOf(key: KeyObject, data: Uint8Array, signature: Uint8Array): boolean {
  try {
    return verify("sha256", data, key, signature);
  } catch {
    return false;
  }
}

export function checkIssuer({ der, name, fields }: Certificate, issuer: KeyObject): void {
  if (![SHA256_WITH_RSA, ECDSA_WITH_SHA256].includes(fields.signatureAlgorithm.algorithmId)) {
    throw new Refusal(`unsupported certificate: ${name} is not signed with SHA-256`);
  }
  if (!new X509Certificate(der).verify(issuer)) {
    throw new Refusal(`bad certificate: ${name} is not signed by the key above it`);
  }
}

export interface Party {
  readonly name: string;
  /** An issuer's must be able to sign. */
  readonly key: KeyObject;
}

export function issueCertificate(
  subject: Party,
  issuer: Party,
  isAuthority: boolean,
  more: pki.Extension[] = [],
): Certificate {
  const spkiOf = ({ key }: Party) => new Uint8Array(publicKeyOf(key).export({ format: "der", type: "spki" }));
  const keyIdOf = (party: Party) => new OctetString({ valueHex: sha256Of(spkiOf(party)).subarray(0, 20) });
  const nameOf = ({ name }: Party) =>
    new pki.RelativeDistinguishedNames({
      typesAndValues: [new pki.AttributeTypeAndValue({ type: COMMON_NAME, value: new Utf8String({ value: name }) })],
    });
  const extension = (extnID: string, value: Pick<Sequence, "toBER">) =>
    new pki.Extension({ extnID, extnValue: value.toBER() });
  const usage = new BitString({
    valueHex: Uint8Array.of(isAuthority ? KEY_CERT_SIGN : DIGITAL_SIGNATURE),
    unusedBits: isAuthority ? 2 : 7,
  });
  const algorithm = new pki.AlgorithmIdentifier(
    issuer.key.asymmetricKeyType === "rsa"
      ? { algorithmId: SHA256_WITH_RSA, algorithmParams: new Null() }
      : { algorithmId: ECDSA_WITH_SHA256 },
  );
  const fields = new pki.Certificate({
    version: 2,
    serialNumber: new Integer({ valueHex: Buffer.concat([REVOCATION_PREFIX, randomBytes(4)]) }),
    signature: algorithm,
    signatureAlgorithm: algorithm,
    issuer: nameOf(issuer),
    subject: nameOf(subject),
    notBefore: timeOf(0),
    notAfter: timeOf(LIFE_YEARS),
    subjectPublicKeyInfo: pki.PublicKeyInfo.fromBER(spkiOf(subject)),
    extensions: [
      extension(BASIC_CONSTRAINTS, new pki.BasicConstraints({ cA: isAuthority }).toSchema()),
      extension(KEY_USAGE, usage),
      extension(SUBJECT_KEY_ID, keyIdOf(subject)),
      extension(AUTHORITY_KEY_ID, new pki.AuthorityKeyIdentifier({ keyIdentifier: keyIdOf(issuer) }).toSchema()),
      ...more,
    ],
  });
  // pkijs signs through WebCrypto, which is asynchronous and takes no KeyObject.
  fields.tbsView = new Uint8Array(fields.encodeTBS().toBER());
  fields.signatureValue = new BitString({ valueHex: signData(fields.tbsView, issuer.key, "pkcs1") });
  return parseCertificate(new Uint8Array(fields.toSchema().toBER()));
}

/** Whole seconds, and from 2050 on with four digits for the year, as RFC 5280 has it. */
export function timeOf(yearsFromNow: number): pki.Time {
  const value = new Date();
  value.setUTCMilliseconds(0);
  value.setUTCFullYear(value.getUTCFullYear() + yearsFromNow);
  return new pki.Time({ type: value.getUTCFullYear() < 2050 ? 0 : 1, value });
}
