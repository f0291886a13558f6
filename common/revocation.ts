// A release can name keys that the device is to trust no longer. SBL records them once that release is confirmed.
// The release itself is judged as if they were revoked already. So it cannot revoke its own key, and a device always
// keeps a key, and an image that this key signed.
import { type ByteSource, readBytes } from "../hal/byte-source.js";
import { Refusal } from "../hal/refusal.js";
import type { Device } from "./device.js";
import type { Image } from "./image.js";
import type { BootRecord } from "./record.js";

/** Protected. Its value is the hash of one key. */
export const TLV_REVOKED_KEY = 0xb2;
const KEY_HASH_LENGTH = 32;
/** A set of keys is a word, with a bit for each of SBL's. */
const MAX_REVOCABLE = 32;

/** A key that the device never trusted is passed over, so that one release suits devices with different lists. */
export function keysRevokedBy({ hal, keys }: Device, source: ByteSource, { tlvs }: Image): number {
  let set = 0;
  for (const { type, isProtected, offset, length } of tlvs) {
    if (type !== TLV_REVOKED_KEY || !isProtected || length !== KEY_HASH_LENGTH) continue;
    const hash = readBytes(source, offset, length);
    const index = keys.findIndex((key) => hal.bytes.equal(key.hash, hash));
    if (index >= MAX_REVOCABLE)
      throw new Refusal(`unsupported image: only SBL's first ${MAX_REVOCABLE} keys can be revoked`);
    if (index >= 0) set |= 1 << index;
  }
  return set >>> 0;
}

/** An SBL with other keys may be flashed over old records, whose bits would then name the wrong ones. */
export function keyListTag({ hal, keys }: Device): number {
  return keys.reduce((crc, { hash }) => hal.bytes.crc32(hash, crc), 0);
}

export function keysRevokedIn(device: Device, { revokedKeys, keyList }: BootRecord): number {
  return revokedKeys !== 0 && keyList === keyListTag(device) ? revokedKeys : 0;
}

/** The keys keep their places, and a refusal can still name the cause. */
export function withRevoked(device: Device, set: number): Device {
  if (set === 0) return device;
  const isRevoked = (index: number): boolean => index < MAX_REVOCABLE && ((set >>> index) & 1) === 1;
  return { ...device, keys: device.keys.map((key, index) => (isRevoked(index) ? { ...key, isRevoked: true } : key)) };
}
