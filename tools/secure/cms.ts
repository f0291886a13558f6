// HAB's signatures: CMS (RFC 5652), detached, with one signer and no certificates.
import type { KeyObject } from "node:crypto";
import { Set as Asn1Set, Null, ObjectIdentifier, OctetString } from "asn1js";
import * as pki from "pkijs";
import { Refusal } from "../../hal/refusal.js";
import { signData } from "../image/signer.js";
import { type Certificate, ECDSA_WITH_SHA256, isSignatureOf, parsing, timeOf } from "./certificates.js";
import { sha256Of } from "./root-of-trust.js";

const SHA256 = "2.16.840.1.101.3.4.2.1";
const RSA_ENCRYPTION = "1.2.840.113549.1.1.1";
const CONTENT_TYPE = "1.2.840.113549.1.9.3";
const MESSAGE_DIGEST = "1.2.840.113549.1.9.4";
const SIGNING_TIME = "1.2.840.113549.1.9.5";

export interface SigningKey {
  readonly certificate: Certificate;
  /** Private, or one that the signer signs for. */
  readonly key: KeyObject;
}

/** All that it takes to sign under one root. */
export interface Signer {
  readonly roots: readonly Certificate[];
  /** From 0. */
  readonly rootIndex: number;
  /** The root itself, where that is no CA. */
  readonly image: SigningKey;
  /** HAB only, under a root that is a CA. */
  readonly csf?: SigningKey;
}

export function signCms(data: Uint8Array, { certificate, key }: SigningKey): Buffer {
  const attributes = [
    new pki.Attribute({ type: CONTENT_TYPE, values: [new ObjectIdentifier({ value: pki.ContentInfo.DATA })] }),
    new pki.Attribute({ type: SIGNING_TIME, values: [timeOf(0).toSchema()] }),
    new pki.Attribute({ type: MESSAGE_DIGEST, values: [new OctetString({ valueHex: sha256Of(data) })] }),
  ];
  const signed = new Asn1Set({ value: attributes.map((attribute) => attribute.toSchema()) }).toBER();
  const digestAlgorithm = new pki.AlgorithmIdentifier({ algorithmId: SHA256 });
  const { issuer, serialNumber } = certificate.fields;
  const signer = new pki.SignerInfo({
    version: 1,
    sid: new pki.IssuerAndSerialNumber({ issuer, serialNumber }),
    digestAlgorithm,
    signedAttrs: new pki.SignedAndUnsignedAttributes({ type: 0, attributes }),
    signatureAlgorithm: new pki.AlgorithmIdentifier(
      key.asymmetricKeyType === "rsa"
        ? { algorithmId: RSA_ENCRYPTION, algorithmParams: new Null() }
        : { algorithmId: ECDSA_WITH_SHA256 },
    ),
    signature: new OctetString({ valueHex: signData(new Uint8Array(signed), key, "pkcs1") }),
  });
  const content = new pki.SignedData({
    version: 1,
    digestAlgorithms: [digestAlgorithm],
    encapContentInfo: new pki.EncapsulatedContentInfo({ eContentType: pki.ContentInfo.DATA }),
    signerInfos: [signer],
  });
  const info = new pki.ContentInfo({ contentType: pki.ContentInfo.SIGNED_DATA, content: content.toSchema() });
  return Buffer.from(info.toSchema().toBER());
}

/** `what` names the data, for the error. */
export function checkCms(cms: Uint8Array, data: Uint8Array, key: KeyObject, what: string): void {
  const { algorithm, digest, signed, signature } = parsing(`the signature of ${what}`, () => {
    const { content } = pki.ContentInfo.fromBER(new Uint8Array(cms));
    const [{ digestAlgorithm, signedAttrs, signature }] = new pki.SignedData({ schema: content }).signerInfos;
    const stated = signedAttrs?.attributes.find(({ type }) => type === MESSAGE_DIGEST)?.values[0] as OctetString;
    return {
      algorithm: digestAlgorithm.algorithmId,
      digest: Buffer.from(stated.valueBlock.valueHexView),
      // pkijs has already given these the tag of a SET, which is how they are signed.
      signed: new Uint8Array(signedAttrs?.encodedValue ?? []),
      signature: signature.valueBlock.valueHexView,
    };
  });
  if (algorithm !== SHA256) throw new Refusal(`unsupported signature: ${what} is not hashed with SHA-256`);
  if (!isSignatureOf(key, signed, signature)) throw new Refusal(`bad signature: its key did not sign ${what}`);
  if (!digest.equals(sha256Of(data))) throw new Refusal(`hash mismatch: ${what} changed after it was signed`);
}
