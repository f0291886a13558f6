import { extname } from "node:path";
import { IMAGE_MAGIC } from "../../common/image.js";
import { viewOf } from "../../hal/binary.js";
import { readInput } from "../../hal/node/files.js";
import { Refusal } from "../../hal/refusal.js";
import { parseIntelHex } from "./intel-hex.js";
import { parseSRecords } from "./s-record.js";
import { MAX_FIRMWARE_SIZE } from "./segments.js";
import { decodeText, isText } from "./text.js";

export interface Firmware {
  readonly bytes: Uint8Array;
  /** Of the first byte. A binary file has none. */
  readonly address?: number;
}

export type FirmwareFormat = "bin" | "hex" | "srec";

const SNIFFED_LENGTH = 1024;

export function formatByName(path: string): FirmwareFormat {
  const extension = extname(path).toLowerCase();
  if ([".hex", ".ihex", ".ihx"].includes(extension)) return "hex";
  return [".srec", ".s19", ".s28", ".s37", ".mot"].includes(extension) ? "srec" : "bin";
}

/** Reads a binary, Intel HEX or S-record file. `what` is its role, for errors. */
export function readFirmwareFile(path: string, what = "input"): Firmware {
  const file = readInput(path, what, MAX_FIRMWARE_SIZE);
  try {
    return parseFirmware(file, formatByName(path));
  } catch (error) {
    throw error instanceof Refusal ? new Refusal(`cannot use the ${what} ${path}: ${error.message}`) : error;
  }
}

/** The content outranks the name, so that records under another name are never taken for machine code. */
export function parseFirmware(file: Uint8Array, named: FirmwareFormat): Firmware {
  if (file.length === 0) throw new Refusal("it is empty");
  const start = decodeText(file.subarray(0, SNIFFED_LENGTH));
  if (start.startsWith("\x7fELF")) throw new Refusal("it is an ELF file; convert it with objcopy -O binary");
  const format = formatByContent(start) ?? named;
  if (format === "bin") return { bytes: new Uint8Array(file) };
  return (format === "hex" ? parseIntelHex : parseSRecords)(decodeText(file));
}

function formatByContent(start: string): FirmwareFormat | undefined {
  const record = /^[ \t]*(:|S\d)[0-9a-f]{8}/im.exec(start);
  // Only text may come before the first record: machine code can hold such a string too.
  if (!record || !isText(start.slice(0, record.index))) return undefined;
  return record[1] === ":" ? "hex" : "srec";
}

/** Whether it starts with an image's header, as opposed to a payload or a boot image. */
export function isImage(bytes: Uint8Array): boolean {
  return bytes.length >= 4 && viewOf(bytes).getUint32(0, true) === IMAGE_MAGIC;
}
