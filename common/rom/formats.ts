// What SBL checks of HAB's and the Master Boot Image's structures before the ROM sees them. An offset that leads outside
// the image could make the ROM fault at every boot, and HAB runs an IVT's configuration data before it checks anything.

import { viewOf } from "../../hal/binary.js";
import { type ByteSource, readBytes } from "../../hal/byte-source.js";
import { ENTRY_LENGTH } from "../../hal/rom.js";

/** A CSF, or a Master Boot Image, that signs the image's statement. It is in MCUboot's range for vendors. */
export const TLV_ROM_SIGNATURE = 0xb0;
export const STATEMENT_LENGTH = 64;
/** In a Master Boot Image, after the core's vectors. */
export const MBI_STATEMENT_OFFSET = 0x40;

/** NXP's layout of an application that is signed in place: the size of its header, and where its vectors begin after it. */
export const IN_PLACE = Object.freeze({
  hab: Object.freeze({ headerSize: 0x1000, entry: 0x1000 }),
  mbi: Object.freeze({ headerSize: 0x400, entry: 0 }),
});

/** On a Cortex-M33 an address with this bit set is the same place, seen from the secure state. */
export const SECURE_ALIAS = 0x10000000;

const STATEMENT_TITLE = "xsboot image digest, format 1";
const IVT_TAG_AND_LENGTH = 0x2000d1;
const TAG_CSF = 0xd4;
const INSTALL_KEY = 0xbe;
const AUTHENTICATE_DATA = 0xca;
const FLAG_ABSOLUTE = 1;
const MAX_COMMANDS = 32;
const SIGNED_XIP = 4;

/** What the ROM's key signs. The digest covers the header, so the version and the security counter too. */
export function statementOf(digest: Uint8Array): Uint8Array {
  const statement = new Uint8Array(STATEMENT_LENGTH);
  statement.set(Array.from(STATEMENT_TITLE, (character) => character.charCodeAt(0)));
  statement.set(digest, STATEMENT_LENGTH - digest.length);
  return statement;
}

export function partOf(source: ByteSource, start: number, size: number): ByteSource {
  return { size, read: (offset, into) => source.read(start + offset, into) };
}

/** NaN outside the source, which fails every comparison. */
function wordAt(source: ByteSource, offset: number, littleEndian = true): number {
  return offset + 4 <= source.size ? viewOf(readBytes(source, offset, 4)).getUint32(0, littleEndian) : Number.NaN;
}

export function startsWithIvt(source: ByteSource): boolean {
  return (wordAt(source, 0) & 0xffffff) === IVT_TAG_AND_LENGTH;
}

export function startsWithMbi(source: ByteSource): boolean {
  return (wordAt(source, 0x24) & 0xff) === SIGNED_XIP;
}

/** Whether every command, certificate and signature of the CSF lies within `csf`. */
export function isWholeCsf(csf: ByteSource): boolean {
  /** The tag and parameter, and where the structure ends; NaN if that is not in `csf`. */
  function structureAt(offset: number): { tag: number; parameter: number; end: number } {
    const header = wordAt(csf, offset, false);
    const end = offset + ((header >>> 8) & 0xffff);
    return {
      tag: header >>> 24,
      parameter: header & 0xff,
      end: end >= offset + 4 && end <= csf.size ? end : Number.NaN,
    };
  }
  const { tag, end } = structureAt(0);
  let offset = 4;
  for (let count = 0; offset < end && count < MAX_COMMANDS; count++) {
    const command = structureAt(offset);
    if (command.tag === INSTALL_KEY || command.tag === AUTHENTICATE_DATA) {
      const isRelative = command.end >= offset + 12 && !(command.parameter & FLAG_ABSOLUTE);
      if (!(isRelative && structureAt(wordAt(csf, offset + 8, false)).end > 0)) return false;
    }
    offset = command.end;
  }
  return tag === TAG_CSF && offset === end;
}

/** `payload` starts with an IVT, and runs at `address`. */
export function isWholeHabImage(payload: ByteSource, address: number): boolean {
  const [dcd, bootData, self, csf] = [12, 16, 20, 24].map((field) => wordAt(payload, field));
  const csfOffset = csf - address;
  return (
    dcd === 0 &&
    self === address &&
    bootData >= address &&
    bootData + 12 <= csf &&
    csfOffset >= IN_PLACE.hab.entry + ENTRY_LENGTH &&
    isWholeCsf(partOf(payload, csfOffset, payload.size - csfOffset))
  );
}

/** How many bytes precede the certificates, and so are signed. 0 unless all its parts lie within `image`. */
export function mbiProgramLength(image: ByteSource): number {
  const length = wordAt(image, 0x20);
  const certificates = wordAt(image, 0x28);
  const signedLength = wordAt(image, certificates + 20);
  const tableEnd = certificates + wordAt(image, certificates + 8) + wordAt(image, certificates + 28);
  const isWhole = certificates % 4 === 0 && tableEnd < signedLength && signedLength < length && length <= image.size;
  return isWhole && startsWithMbi(image) ? certificates : 0;
}

/** The ROM takes a Master Boot Image at any address, but one that was moved would jump to bytes that nobody signed. */
export function isMbiLinkedFor(payload: ByteSource, address: number): boolean {
  const resetOffset = ((wordAt(payload, 4) & ~SECURE_ALIAS) >>> 0) - address;
  return resetOffset > ENTRY_LENGTH && resetOffset < mbiProgramLength(payload);
}
