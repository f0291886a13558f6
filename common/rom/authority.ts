// The guide's third signature type, "ROM use": the boot ROM says whether an image is trusted, and SBL holds no key.
//
//   the image has                                       the ROM checks      version and counter
//   a ROM signature TLV (xsboot secure sign)            that, in RAM        are signed
//   only a payload signed in place (NXP's scripts)      that, in the slot   are not, so they count as 0

import { type ByteSource, bufferSource, readBytes } from "../../hal/byte-source.js";
import type { Rom, Verdict } from "../../hal/rom.js";
import { MAX_ROM_SIGNATURE_LENGTH } from "../../hal/rom.js";
import type { Authority, Device } from "../device.js";
import { type Slot, slotOffset } from "../flash-map.js";
import { HEADER_LENGTH, type Image, type Tlv } from "../image.js";
import * as formats from "./formats.js";
import { IN_PLACE, MBI_STATEMENT_OFFSET, partOf, STATEMENT_LENGTH } from "./formats.js";

const REMEDY = "sign it with xsboot secure sign";
const PIECE_LENGTH = 256;

export function romSignatureOf(image: Image): Tlv | undefined {
  return image.tlvs.find(({ type, isProtected }) => type === formats.TLV_ROM_SIGNATURE && !isProtected);
}

/** `device.hal` has a `rom`. */
export function withRomAuthority(device: Device): Device {
  const rom = device.hal.rom as Rom;
  const authority: Authority = {
    read(source, image) {
      const hasIvt = rom.format === "hab" && formats.startsWithIvt(payloadOf(source, image));
      const located = hasIvt ? { ...image, entryOffset: IN_PLACE.hab.entry } : image;
      if (romSignatureOf(image)) return located;
      const version = { major: 0, minor: 0, revision: 0, build: 0 };
      return { ...located, version, securityCounter: 0, isHeaderUnsigned: true };
    },
    objectTo(source, image) {
      const signature = romSignatureOf(image);
      return signature
        ? checkSignature(device, rom, source, image, signature)
        : checkInPlace(device, rom, source, image);
    },
  };
  return { ...device, authority };
}

function payloadOf(source: ByteSource, { headerSize, payloadSize }: Image): ByteSource {
  return partOf(source, headerSize, payloadSize);
}

function objectionOf({ hal }: Device, verdict: Verdict): string | undefined {
  if (verdict === "authentic") return undefined;
  if (verdict !== "tolerated") return "untrusted signature: the boot ROM does not authenticate the image";
  hal.console.writeLine(
    "Warning: the boot ROM does not authenticate the image. It passes only because the part is open",
  );
  return undefined;
}

function checkSignature(device: Device, rom: Rom, source: ByteSource, image: Image, tlv: Tlv): string | undefined {
  const damaged = "bad signature: the ROM signature is damaged, or is for another family of chips";
  if (tlv.length > MAX_ROM_SIGNATURE_LENGTH) return damaged;
  const signature = readBytes(source, tlv.offset, tlv.length);
  const statement = formats.statementOf(image.digest);
  if (rom.format === "hab") {
    if (!formats.isWholeCsf(bufferSource(signature))) return damaged;
  } else {
    const end = MBI_STATEMENT_OFFSET + STATEMENT_LENGTH;
    if (formats.mbiProgramLength(bufferSource(signature)) !== end) return damaged;
    if (!device.hal.bytes.equal(signature.subarray(MBI_STATEMENT_OFFSET, end), statement)) {
      return "bad signature: it does not match the image";
    }
  }
  return objectionOf(device, rom.authenticate(statement, signature));
}

/** Nothing in the header is signed, so it must leave no choice: of where the payload runs, or of a key context. */
function isPlainHeader({ hal }: Device, rom: Rom, source: ByteSource, { headerSize }: Image): boolean {
  if (headerSize !== IN_PLACE[rom.format].headerSize) return false;
  const [fill] = readBytes(source, HEADER_LENGTH, 1);
  for (let offset = HEADER_LENGTH; offset < headerSize; offset += PIECE_LENGTH) {
    if (!hal.bytes.isFilled(readBytes(source, offset, Math.min(PIECE_LENGTH, headerSize - offset)), fill)) return false;
  }
  return fill === 0 || fill === 0xff;
}

function checkInPlace(
  device: Device,
  rom: Rom,
  source: ByteSource & { slot?: Slot },
  image: Image,
): string | undefined {
  const { hal, map, mode } = device;
  const { headerSize, payloadSize } = image;
  const { slot } = source;
  const payload = payloadOf(source, image);
  const isHab = rom.format === "hab";
  if (!(isHab ? formats.startsWithIvt : formats.startsWithMbi)(payload)) {
    return `unsigned image: it has no signature for the boot ROM; ${REMEDY}`;
  }
  if (!isPlainHeader(device, rom, source, image)) return `unsigned header: it is not the plain one of NXP's; ${REMEDY}`;
  if (
    !(isHab ? formats.isWholeHabImage : formats.isMbiLinkedFor)(
      payload,
      hal.flash.geometry.base + map.slot1 + headerSize,
    )
  ) {
    return "damaged image: its signed payload is cut short, has configuration data, or is not linked for slot 1";
  }
  // HAB signs addresses, so the image must appear where it is linked.
  const needsRemap = isHab && slot === 2;
  if (!slot || (needsRemap && mode !== "remap"))
    return `the boot ROM cannot check this image outside slot 1; ${REMEDY}`;
  if (needsRemap) hal.remap?.enable(map.slot1, map.slot1 + map.slotSize, map.slot2 - map.slot1);
  const offset = slotOffset(map, needsRemap ? 1 : slot) + headerSize;
  const verdict = rom.authenticateInPlace(offset, payloadSize, IN_PLACE[rom.format].entry);
  if (needsRemap) hal.remap?.disable();
  return objectionOf(device, verdict);
}
