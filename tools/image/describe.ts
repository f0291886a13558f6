// What dumpinfo shows. The fields have the names that they have in imgtool's JSON.

import {
  FLAG_AES256,
  FLAG_PACKAGE,
  FLAGS_ENCRYPTED,
  IMAGE_MAGIC,
  PROTECTED_TLV_MAGIC,
  parseImage,
  TLV_MAGIC,
} from "../../common/image.js";
import { readTarget } from "../../common/image-target.js";
import { formatLayout, formatUuid, type Target } from "../../common/target.js";
import { decodeTrailer, TRAILER_LENGTH } from "../../common/trailer.js";
import { formatVersion } from "../../common/version.js";
import { hex } from "../../hal/binary.js";
import { bufferSource } from "../../hal/byte-source.js";
import { printable } from "../../hal/console.js";
import { portableBytes } from "../../hal/mock/bytes.js";
import { decodeManifest, type Manifest } from "../../sfw/unwrap/package.js";

export const REPORT_FORMATS = ["human", "yaml", "json"] as const;
export type ReportFormat = (typeof REPORT_FORMATS)[number];

export interface Report {
  readonly [field: string]: string | number | Report | Report[];
}

const TLV_NAMES: Readonly<Record<number, string>> = Object.fromEntries([
  [0x01, "KEYHASH"],
  [0x02, "PUBKEY"],
  [0x10, "SHA256"],
  [0x20, "RSA2048"],
  [0x22, "ECDSASIG"],
  [0x23, "RSA3072"],
  [0x24, "ED25519"],
  [0x32, "ENCEC256"],
  [0x40, "DEPENDENCY"],
  [0x50, "SEC_CNT"],
  [0x60, "BOOT_RECORD"],
  [0x74, "UUID_VID"],
  [0x75, "UUID_CID"],
  [0xb2, "REVOKED_KEY"],
]);
const DECIMAL_FIELDS = ["len", "image_size", "security_counter"];

export function describeImage(filename: string, bytes: Uint8Array): Report {
  const image = parseImage(bufferSource(bytes));
  const hexAt = (start: number, end: number): string => Buffer.from(bytes.subarray(start, end)).toString("hex");
  const tlvsOf = (isProtected: boolean): Report[] =>
    image.tlvs
      .filter((tlv) => tlv.isProtected === isProtected)
      .map(({ type, offset, length }) => ({
        type,
        type_name: TLV_NAMES[type] ?? "UNKNOWN",
        len: length,
        data: hexAt(offset, offset + length),
      }));
  const target = describeTarget(readTarget(bufferSource(bytes), image));
  const trailerOffset = bytes.length - TRAILER_LENGTH;
  const trailer = decodeTrailer(portableBytes, bytes.subarray(trailerOffset));
  return {
    filename,
    header: {
      magic: IMAGE_MAGIC,
      load_addr: image.loadAddress,
      hdr_size: image.headerSize,
      protected_tlv_size: image.protectedSize,
      img_size: image.payloadSize,
      flags: image.flags,
      version: formatVersion(image.version),
    },
    security_counter: image.securityCounter,
    ...(image.flags & FLAG_PACKAGE && { package: describePackage(decodeManifest(bytes)) }),
    ...(image.flags & FLAGS_ENCRYPTED && { encryption: image.flags & FLAG_AES256 ? "AES-256" : "AES-128" }),
    ...(Object.keys(target).length > 0 && { target }),
    tlv_area: {
      ...(image.protectedSize > 0 && {
        tlv_hdr_prot: { magic: PROTECTED_TLV_MAGIC, tlv_tot: image.protectedSize },
        tlvs_prot: tlvsOf(true),
      }),
      tlv_hdr: { magic: TLV_MAGIC, tlv_tot: image.size - image.signedSize },
      tlvs: tlvsOf(false),
    },
    trailer:
      trailerOffset >= image.size && trailer.magic === "good"
        ? { magic: hexAt(bytes.length - 16, bytes.length), image_ok: trailer.imageOk, copy_done: trailer.first }
        : {},
  };
}

function describePackage({ windowBits, imageSize, base }: Manifest): Report {
  return {
    compression: windowBits ? `deflate, window ${1 << windowBits}` : "none",
    image_size: imageSize,
    ...(base && { base: { version: formatVersion(base.version), digest: Buffer.from(base.digest).toString("hex") } }),
  };
}

function describeTarget({ board, mode, layout, vid, cid, needs }: Target): Report {
  const fields = {
    board: board && printable(board),
    mode,
    map: layout && formatLayout(layout),
    vid: vid && formatUuid(vid),
    cid: cid && formatUuid(cid),
    needs: needs && formatVersion(needs),
  };
  return Object.fromEntries(Object.entries(fields).flatMap(([name, value]) => (value ? [[name, value]] : [])));
}

export function formatReport(report: Report, format: ReportFormat): string {
  return `${format === "json" ? JSON.stringify(report, null, 2) : outline(report, format).join("\n")}\n`;
}

/** The two differ only in their values: people get hex and no quotes. */
function outline(report: Report, format: "human" | "yaml"): string[] {
  return Object.entries(report).flatMap(([field, value]) => {
    if (typeof value !== "object") {
      if (format === "yaml") return `${field}: ${JSON.stringify(value)}`;
      return `${field}: ${typeof value === "number" && !DECIMAL_FIELDS.includes(field) ? hex(value) : value}`;
    }
    const lines = Array.isArray(value)
      ? value.flatMap((item) => outline(item, format).map((line, index) => (index === 0 ? "- " : "  ") + line))
      : outline(value, format);
    if (lines.length === 0) return `${field}: ${format === "yaml" ? JSON.stringify(value) : "none"}`;
    return [`${field}:`, ...lines.map((line) => `  ${line}`)];
  });
}
