// Reads a certificate with the SDK's X.509 and RSA.
import BER from "ber";
import Bin from "bin";
import { Digest } from "crypt";
import PKCS1_5 from "pkcs1_5";
import X509 from "x509";
import type { Certificate } from "./chain.js";

/** By the OID of the signature algorithm. MD5 and SHA-1 are left out on purpose. */
const RSA_HASHES: Readonly<Record<string, "SHA256" | "SHA384" | "SHA512" | undefined>> = Object.freeze({
  "1,2,840,113549,1,1,11": "SHA256",
  "1,2,840,113549,1,1,12": "SHA384",
  "1,2,840,113549,1,1,13": "SHA512",
});
const BASIC_CONSTRAINTS = Object.freeze([2, 5, 29, 19]);
const NAME_CONSTRAINTS = Object.freeze([2, 5, 29, 30]);
const DNS_NAME = 2;
const IP_ADDRESS = 7;
const BOOLEAN = 1;

export function readCertificate(der: Uint8Array): Certificate {
  const { tbs, algo, sig } = X509.decode(der);
  const { issuer, validity } = X509.decodeTBS(tbs);
  const names = X509.decodeSAN(der) ?? [];
  const named = (kind: number) => names.filter(({ tag }) => tag === kind).map(({ value }) => value);
  return {
    dnsNames: named(DNS_NAME) as string[],
    addresses: named(IP_ADDRESS).map((address) => new Uint8Array(address as ArrayBuffer).join(".")),
    validity,
    pathLength: pathLengthOf(der),
    isSignedBy(signerDer) {
      const signer = X509.decode(signerDer);
      if (Bin.comp(X509.decodeTBS(signer.tbs).subject, issuer) !== 0) return false;
      const hash = RSA_HASHES[algo.toString()];
      if (!hash || !signer.spki.modulus) throw new Error("a certificate is not signed with RSA and SHA-2");
      const digest = new Digest(hash);
      digest.write(tbs);
      return new PKCS1_5(signer.spki, false, []).verify(digest.close(), sig);
    },
  };
}

function pathLengthOf(der: Uint8Array): number | undefined {
  const extension = X509.decodeExtension(der, BASIC_CONSTRAINTS);
  // Limits on names are not checked, so an authority that has them is not followed.
  if (!extension || X509.decodeExtension(der, NAME_CONSTRAINTS)) return undefined;
  const fields = new BER(new BER(extension).getSequence());
  if (fields.peek() !== BOOLEAN || !fields.next()[2]) return undefined;
  return fields.readable > 0 ? Number(fields.getInteger()) : Infinity;
}
