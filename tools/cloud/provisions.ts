// A device's provisioning record, as the tools make it.
import type { BoardFacts } from "../../boards/board.js";
import type { CloudAccess } from "../../common/cloud-access.js";
import * as provisioning from "../../common/provisioning.js";
import { encodeProvisions, type Provision, provisioningRegion } from "../../common/provisioning.js";
import { portableBytes } from "../../hal/mock/bytes.js";
import { Refusal } from "../../hal/refusal.js";
import type { Segment } from "../image/segments.js";

export function cloudProvisions(access: CloudAccess): Provision[] {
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
