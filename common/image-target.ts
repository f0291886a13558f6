// What an image says, or shows, of the devices that it can run on.
import { hex, viewOf } from "../hal/binary.js";
import { type ByteSource, readBytes } from "../hal/byte-source.js";
import { Refusal } from "../hal/refusal.js";
import { type Image, TLV_CID, TLV_DEPENDENCY, TLV_VID } from "./image.js";
import { decodeTarget, TARGET_LENGTH, TARGET_OFFSET, type Target, UUID_LENGTH } from "./target.js";
import { compareVersions, decodeVersion } from "./version.js";

/** The image's number, three spare bytes and a version. */
const DEPENDENCY_LENGTH = 12;
/** A Cortex-M33 shows its memory twice, and this bit marks the secure copy. */
const SECURE_ALIAS = 0x10000000;
/** Every chip's data RAM lies within this. */
const RAM_START = 0x20000000;
const RAM_END = 0x20500000;

/** From the header, or else from the payload's end; and from MCUboot's TLVs. All of these are signed. */
export function readTarget(source: ByteSource, { headerSize, payloadSize, tlvs }: Image): Target {
  const blockAt = (offset: number): Target | undefined => decodeTarget(readBytes(source, offset, TARGET_LENGTH));
  let target = headerSize >= TARGET_OFFSET + TARGET_LENGTH ? blockAt(TARGET_OFFSET) : undefined;
  if (payloadSize >= TARGET_LENGTH) target ??= blockAt(headerSize + payloadSize - TARGET_LENGTH);
  let { vid, cid, needs } = target ?? {};
  for (const { type, offset, length, isProtected } of tlvs) {
    if (!isProtected || !(type === TLV_VID || type === TLV_CID || type === TLV_DEPENDENCY)) continue;
    if (length !== (type === TLV_DEPENDENCY ? DEPENDENCY_LENGTH : UUID_LENGTH)) {
      throw new Refusal(`damaged image: its TLV ${hex(type)} has ${length} bytes`);
    }
    const value = readBytes(source, offset, length);
    if (type === TLV_VID) vid = value;
    else if (type === TLV_CID) cid = value;
    // A device has one image, number 0.
    else if (value[0] === 0) {
      const least = decodeVersion(value.subarray(4));
      if (!needs || compareVersions(least, needs) > 0) needs = least;
    }
  }
  return { ...target, vid, cid, needs };
}

/** Where a program starts, if `start` is plainly a vector table. */
export function resetVectorOf(start: Uint8Array): number | undefined {
  const view = viewOf(start);
  const stack = view.getUint32(0, true) & ~SECURE_ALIAS;
  const reset = view.getUint32(4, true);
  return stack > RAM_START && stack <= RAM_END && stack % 4 === 0 && reset % 2 === 1 ? reset - 1 : undefined;
}

/** Throws a Refusal if the program that begins with `start` is linked for somewhere else than `address`. */
export function checkLinkAddress(start: Uint8Array, address: number, length: number): void {
  const reset = resetVectorOf(start);
  if (reset === undefined) return;
  // Higher up, that bit tells one FlexSPI from another.
  const offset = address < RAM_START ? (reset & ~SECURE_ALIAS) - (address & ~SECURE_ALIAS) : reset - address;
  if (offset >= 0 && offset < length) return;
  throw new Refusal(`wrong address: the program starts at ${hex(reset)}; link it for ${hex(address)}`);
}
