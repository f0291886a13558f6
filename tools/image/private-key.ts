// A private key as imgtool's getpriv gives it to MCUboot.
import type { KeyObject } from "node:crypto";
import { fromBER, OctetString, type Sequence } from "asn1js";
import { UsageError } from "../errors.js";
import { keyTypeOf } from "./keys.js";

export type PrivateFormat = "openssl" | "pkcs8";

/** The version, n, e, d, p and q. */
const MINIMAL_RSA_FIELDS = 6;

/** `minimal` leaves out what follows from the rest: an RSA key's CRT numbers, and a P-256 key's public half. */
export function privateKeyBytes(key: KeyObject, format: PrivateFormat | undefined, minimal: boolean): Uint8Array {
  const type = keyTypeOf(key);
  if (key.type !== "private") throw new UsageError("that is a public key; give the private one");
  if (type === "ed25519") throw new UsageError("an Ed25519 key only signs, so no device needs its private half");
  if (type !== "ecdsa-p256") {
    if (format === "pkcs8") throw new UsageError("an RSA key has only the format openssl");
    const der = key.export({ format: "der", type: "pkcs1" });
    return minimal ? edited(der, (fields) => fields.slice(0, MINIMAL_RSA_FIELDS)) : der;
  }
  const der = key.export({ format: "der", type: format === "openssl" ? "sec1" : "pkcs8" });
  if (!minimal) return der;
  if (format === "openssl") return withoutPoint(der);
  return edited(der, ([version, algorithm, inner]) => [
    version,
    algorithm,
    new OctetString({ valueHex: withoutPoint((inner as OctetString).valueBlock.valueHexView) }),
  ]);
}

type Fields = Sequence["valueBlock"]["value"];

/** RFC 5915 gives the point the context's tag 1. */
function withoutPoint(der: Uint8Array): Uint8Array {
  return edited(der, (fields) => fields.filter(({ idBlock }) => idBlock.tagNumber !== 1));
}

function edited(der: Uint8Array, edit: (fields: Fields) => Fields): Uint8Array {
  const sequence = fromBER(Uint8Array.from(der)).result as Sequence;
  sequence.valueBlock.value = edit(sequence.valueBlock.value);
  // It would keep the long form of a length that has become short, which DER forbids.
  sequence.lenBlock.longFormUsed = false;
  return new Uint8Array(sequence.toBER());
}
