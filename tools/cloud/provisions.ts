// A device's provisioning record, as the tools make it.
import { type KeyObject, X509Certificate } from "node:crypto";
import type { BoardFacts } from "../../boards/board.js";
import type { CloudAccess } from "../../common/cloud-access.js";
import * as provisioning from "../../common/provisioning.js";
import { encodeProvisions, type Provision, provisioningRegion } from "../../common/provisioning.js";
import { portableBytes } from "../../hal/mock/bytes.js";
import { Refusal } from "../../hal/refusal.js";
import type { Segment } from "../image/segments.js";

/** What engine/network/tls-config.h allows. */
const CURVES = ["prime256v1", "secp384r1"];
const [MIN_RSA_BITS, MAX_RSA_BITS] = [2048, 4096];
const MAX_CERTIFICATE_LENGTH = 2038;

const certificateOf = (base64: string): X509Certificate => new X509Certificate(Buffer.from(base64, "base64"));

export function keyOfCertificate(base64: string): KeyObject {
  return certificateOf(base64).publicKey;
}

/** The board could only say that every connection fails. */
function checkUsable(base64: string, what: string): void {
  const { publicKey, subject = "" } = certificateOf(base64);
  const { modulusLength = 0, namedCurve = "" } = publicKey.asymmetricKeyDetails ?? {};
  const isRsa = publicKey.asymmetricKeyType === "rsa" && modulusLength >= MIN_RSA_BITS && modulusLength <= MAX_RSA_BITS;
  if (isRsa || CURVES.includes(namedCurve)) return;
  throw new Refusal(
    `the board's TLS cannot use ${what} (${subject.split("\n").at(-1)}): it takes RSA keys of ${MIN_RSA_BITS} to ${MAX_RSA_BITS} bits, P-256 and P-384`,
  );
}

export function cloudProvisions(access: CloudAccess): Provision[] {
  for (const authority of access.authorities) checkUsable(authority, "a certificate in ca");
  if (access.vendor === "aws") {
    checkUsable(access.certificate, "the thing's certificate");
    if (Buffer.byteLength(access.certificate, "base64") > MAX_CERTIFICATE_LENGTH)
      throw new Refusal(
        `the thing's certificate is larger than the ${MAX_CERTIFICATE_LENGTH} bytes that the board's TLS sends`,
      );
  }
  const { authorities, certificate, key, signer, ...settings } = { certificate: "", key: "", signer: "", ...access };
  const entries = (type: number, ...texts: string[]): Provision[] =>
    texts.filter(Boolean).map((text) => ({ type, value: Buffer.from(text, "base64") }));
  return [
    { type: provisioning.CLOUD_SETTINGS, value: Buffer.from(JSON.stringify(settings)) },
    ...entries(provisioning.CLOUD_AUTHORITY, ...authorities),
    ...entries(provisioning.CLOUD_CERTIFICATE, certificate),
    ...entries(provisioning.CLOUD_KEY, key),
    ...entries(provisioning.CLOUD_SIGNER, signer),
  ];
}

/** The record, and 0xFF to the end of its `room`, so that nothing of an earlier one stays. */
export function recordOf(entries: readonly Provision[], room: number): Uint8Array {
  const record = encodeProvisions(entries, portableBytes.crc32);
  if (record.length > room) {
    throw new Refusal(`the credentials take ${record.length} bytes, and this flash map has ${room} for them`);
  }
  const bytes = new Uint8Array(room).fill(0xff);
  bytes.set(record);
  return bytes;
}

export function provisioningSegment({ map, flash }: BoardFacts, entries: readonly Provision[]): Segment {
  const region = provisioningRegion(map, flash);
  if (!region) throw new Refusal("flash map: credentials need 8 KiB after the slots, the swap area and the records");
  return { address: flash.base + region.offset, bytes: recordOf(entries, region.size) };
}
