// Aliyun's "device certificate": JSON as the console copies it, or the CSV that it gives for a batch of devices.

import { readInput } from "../../hal/node/files.js";
import { Refusal } from "../../hal/refusal.js";
import { decodeText, linesOf } from "../image/text.js";
import type { AliyunDevice } from "./aliyun-service.js";

/** A batch has up to 10,000 devices. */
const MAX_FILE_SIZE = 4 * 1024 * 1024;
const SEPARATORS = /[,;\t]/;
const FIELDS = {
  productKey: /^[A-Za-z0-9]{1,32}$/,
  deviceName: /^[\w@.:-]{1,32}$/,
  deviceSecret: /^[!-~]{1,128}$/,
};

type Row = Readonly<Record<string, unknown>>;

/** Only a batch may have several. No error quotes the file. */
export function readAliyunDevices(path: string, wanted?: string, isBatch = false): AliyunDevice[] {
  const unusable = (cause: string): Refusal => new Refusal(`cannot use the device certificate ${path}: ${cause}`);
  const text = decodeText(readInput(path, "device certificate", MAX_FILE_SIZE)).trim();
  const rows = /^[[{]/.test(text) ? parseJsonRows(text) : parseCsvRows(text);
  if (!rows?.length) throw unusable("it is neither JSON nor CSV with ProductKey, DeviceName and DeviceSecret");
  const chosen = wanted === undefined ? rows : rows.filter((row) => cellOf(row, "deviceName") === wanted);
  if (chosen.length === 0) throw unusable(`it has no device named ${wanted}`);
  if (chosen.length > 1 && !isBatch)
    throw unusable(`it lists ${chosen.length} devices; name one with the setting deviceName`);
  const field = (row: Row, name: keyof typeof FIELDS): string => {
    const value = cellOf(row, name);
    if (!FIELDS[name].test(value)) throw unusable(`its ${name} is missing or not valid`);
    return value;
  };
  return chosen.map((row) => ({
    productKey: field(row, "productKey"),
    deviceName: field(row, "deviceName"),
    deviceSecret: field(row, "deviceSecret"),
  }));
}

function isNamed(heading: string, name: string): boolean {
  return heading.replace(/[\s_]/g, "").toLowerCase() === name.toLowerCase();
}

function cellOf(row: Row, name: string): string {
  const value = Object.entries(row).find(([heading]) => isNamed(heading, name))?.[1];
  return typeof value === "string" ? value.trim() : "";
}

function parseJsonRows(text: string): Row[] | undefined {
  try {
    return [JSON.parse(text)].flat().map((row) => ({ ...row }));
  } catch {
    return undefined;
  }
}

/** None of the three values can hold a separator or a quote. The headings show which separator the file has. */
function parseCsvRows(text: string): Row[] {
  const lines = linesOf(text).map((line) => line.replaceAll('"', ""));
  const start = lines.findIndex((line) => line.split(SEPARATORS).some((cell) => isNamed(cell, "deviceSecret")));
  const separator = SEPARATORS.exec(lines[start] ?? "")?.[0];
  if (!separator) return [];
  const [headings, ...rows] = lines.slice(start).map((line) => line.split(separator));
  return rows
    .filter((cells) => cells.some((cell) => cell.trim() !== ""))
    .map((cells) => Object.fromEntries(headings.map((name, at) => [name, cells[at]])));
}
