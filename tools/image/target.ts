// Puts into a program, and then into its image, which devices it is for (common/target.ts).
import { createHash } from "node:crypto";
import { decodeTarget, encodeTarget, TARGET_LENGTH, type Target, UUID_LENGTH } from "../../common/target.js";
import { Refusal } from "../../hal/refusal.js";

/** A cipher's block, so that encryption adds nothing after the target. */
const ALIGNMENT = 16;
/** RFC 9562's namespace for DNS names. */
const DNS_NAMESPACE = Buffer.from("6ba7b8109dad11d180b400c04fd430c8", "hex");

/** The contents of sfw.bin: a payload of xsboot's SFW, and its target. */
export function withTarget(payload: Uint8Array, target: Target): Uint8Array {
  const end = Math.ceil(payload.length / ALIGNMENT) * ALIGNMENT;
  const bytes = new Uint8Array(end + TARGET_LENGTH);
  bytes.set(payload);
  bytes.set(encodeTarget({ ...target, isSupervised: true }), end);
  return bytes;
}

export function targetOfPayload(payload: Uint8Array): Target | undefined {
  return decodeTarget(payload.subarray(-TARGET_LENGTH));
}

/** As imgtool reads --vid and --cid: each a UUID, or a name that is hashed into one. */
export function parseProductIds(vid?: string, cid?: string): Pick<Target, "vid" | "cid"> {
  const vendor = vid === undefined ? undefined : parseUuid("vendor ID", vid, DNS_NAMESPACE);
  return { ...(vendor && { vid: vendor }), ...(cid !== undefined && { cid: parseUuid("class ID", cid, vendor) }) };
}

function parseUuid(what: string, text: string, namespace: Uint8Array | undefined): Uint8Array {
  if (/^([\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}|[\da-f]{32})$/i.test(text)) {
    if (/^[0-]+$/.test(text)) throw new Refusal(`a ${what} of zeros means none; leave it out`);
    return new Uint8Array(Buffer.from(text.replaceAll("-", ""), "hex"));
  }
  if (!/^\P{C}+$/u.test(text)) throw new Refusal(`the ${what} must be a UUID, or a name of printable characters`);
  if (!namespace) throw new Refusal(`a ${what} that is a name needs a vendor ID too, such as your domain`);
  const uuid = new Uint8Array(createHash("sha1").update(namespace).update(text).digest().subarray(0, UUID_LENGTH));
  // Version 5, and the RFC's variant.
  uuid[6] = (uuid[6] & 0x0f) | 0x50;
  uuid[8] = (uuid[8] & 0x3f) | 0x80;
  return uuid;
}
