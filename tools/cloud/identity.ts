// The keys, certificates and names of a local cloud, all newly made.
import { generateKeyPairSync, type KeyObject, randomBytes, webcrypto, X509Certificate } from "node:crypto";
import { BitString, Integer, OctetString, Utf8String } from "asn1js";
import * as pki from "pkijs";

export const LOCAL_HOST = "localhost";
export const LOOPBACK = "127.0.0.1";

const DAY_MS = 86_400_000;
const LIFETIME_MS = 3650 * DAY_MS;
const COMMON_NAME = "2.5.4.3";
const DNS_NAME = 2;
const IP_ADDRESS = 7;
const DIGITAL_SIGNATURE_AND_KEY_ENCIPHERMENT = 0xa0;
const KEY_CERT_SIGN = 0x04;

/** In PEM. */
export interface Credential {
  readonly certificate: string;
  readonly key: string;
}

export interface Identity {
  readonly authority: string;
  readonly server: Credential;
  readonly device: Credential;
  readonly signer: Credential;
  /** Of AWS's thing, and of Aliyun's device. */
  readonly deviceName: string;
  readonly productKey: string;
  readonly deviceSecret: string;
}

interface Party {
  readonly name: string;
  readonly privateKey: KeyObject;
  readonly publicKey: KeyObject;
}

function rsaParty(name: string): Party {
  return { name, ...generateKeyPairSync("rsa", { modulusLength: 2048 }) };
}

function extension(extnID: string, value: { toBER(): ArrayBuffer }, critical = false): pki.Extension {
  return new pki.Extension({ extnID, critical, extnValue: value.toBER() });
}

function usage(isAuthority: boolean): pki.Extension[] {
  const bits = isAuthority ? KEY_CERT_SIGN : DIGITAL_SIGNATURE_AND_KEY_ENCIPHERMENT;
  return [
    extension(pki.id_BasicConstraints, new pki.BasicConstraints({ cA: isAuthority }).toSchema(), true),
    extension(pki.id_KeyUsage, new BitString({ valueHex: Uint8Array.of(bits), unusedBits: isAuthority ? 2 : 5 }), true),
  ];
}

async function issue(subject: Party, issuer: Party, extensions: pki.Extension[]): Promise<Credential> {
  const nameOf = ({ name }: Party): pki.RelativeDistinguishedNames =>
    new pki.RelativeDistinguishedNames({
      typesAndValues: [new pki.AttributeTypeAndValue({ type: COMMON_NAME, value: new Utf8String({ value: name }) })],
    });
  const certificate = new pki.Certificate({
    version: 2,
    serialNumber: new Integer({ valueHex: Uint8Array.of(1, ...randomBytes(15)) }),
    subject: nameOf(subject),
    issuer: nameOf(issuer),
    notBefore: new pki.Time({ value: new Date(Date.now() - DAY_MS) }),
    notAfter: new pki.Time({ value: new Date(Date.now() + LIFETIME_MS) }),
    subjectPublicKeyInfo: pki.PublicKeyInfo.fromBER(subject.publicKey.export({ format: "der", type: "spki" })),
    extensions,
  });
  const algorithm = { name: "RSASSA-PKCS1-v1_5", hash: "SHA-256" };
  const pkcs8 = issuer.privateKey.export({ format: "der", type: "pkcs8" });
  await certificate.sign(await webcrypto.subtle.importKey("pkcs8", pkcs8, algorithm, false, ["sign"]), "SHA-256");
  return {
    certificate: new X509Certificate(Buffer.from(certificate.toSchema().toBER())).toString(),
    key: subject.privateKey.export({ format: "pem", type: "pkcs8" }).toString(),
  };
}

/** The authority's own key is thrown away, so that it can never vouch for anything else. */
export async function createIdentity(addresses = [LOOPBACK]): Promise<Identity> {
  const deviceName = "xsboot-device";
  const root = rsaParty("xsboot local cloud");
  const signer = { name: "xsboot local code signer", ...generateKeyPairSync("ec", { namedCurve: "P-256" }) };
  const bytesOf = (address: string) => new OctetString({ valueHex: Uint8Array.from(address.split("."), Number) });
  const altNames = [
    new pki.GeneralName({ type: DNS_NAME, value: LOCAL_HOST }),
    ...addresses.map((address) => new pki.GeneralName({ type: IP_ADDRESS, value: bytesOf(address) })),
  ];
  const names = extension(pki.id_SubjectAltName, new pki.AltName({ altNames }).toSchema());
  return {
    authority: (await issue(root, root, usage(true))).certificate,
    server: await issue(rsaParty(LOCAL_HOST), root, [...usage(false), names]),
    device: await issue(rsaParty(deviceName), root, usage(false)),
    signer: await issue(signer, root, usage(false)),
    deviceName,
    productKey: "a1xsboot000",
    deviceSecret: randomBytes(16).toString("hex"),
  };
}
