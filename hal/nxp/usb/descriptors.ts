// Finds the disk in a device's descriptors, or says what the device is instead.
import { Refusal } from "../../refusal.js";
import type { Speed } from "./host.js";

/** No more of a configuration is read, whatever length it claims. */
export const MAX_CONFIGURATION_LENGTH = 1024;
export const CONFIGURATION_HEADER_LENGTH = 9;

export const DEVICE = 1;
export const CONFIGURATION = 2;
const INTERFACE = 4;
const ENDPOINT = 5;
const INTERFACE_LENGTH = 9;
const ENDPOINT_LENGTH = 7;

const HID = 3;
const MASS_STORAGE = 8;
export const HUB = 9;
const ATAPI = 2;
const SFF_8070 = 5;
const SCSI = 6;
const BULK_ONLY = 0x50;
const BULK = 2;
export const TO_HOST = 0x80;

export interface BulkEndpoint {
  readonly endpoint: number;
  readonly maxPacket: number;
}

export interface StorageInterface {
  readonly configuration: number;
  readonly number: number;
  /** Whether it takes no command shorter than 12 bytes. */
  readonly padsCommands: boolean;
  readonly input: BulkEndpoint;
  readonly output: BulkEndpoint;
}

export function isPacketSize(size: number, largest: number): boolean {
  return size >= 8 && size <= largest && (size & (size - 1)) === 0;
}

/** Takes the first Bulk-Only interface of a configuration, which may be cut short. Throws a `Refusal` without one. */
export function findStorage(bytes: Uint8Array, speed: Speed): StorageInterface {
  if (bytes.length < CONFIGURATION_HEADER_LENGTH || bytes[1] !== CONFIGURATION || bytes[5] === 0) throw damaged();
  const end = Math.min(bytes.length, MAX_CONFIGURATION_LENGTH);
  let first = 0;
  let storage = 0;
  let hasStorage = false;
  let input: BulkEndpoint | undefined;
  let output: BulkEndpoint | undefined;
  for (let at = 0; bytes[at] >= 2 && at + bytes[at] <= end; at += bytes[at]) {
    const type = bytes[at + 1];
    if (type === INTERFACE && bytes[at] >= INTERFACE_LENGTH) {
      // A disk with UAS has that as its alternate setting.
      storage = bytes[at + 3] === 0 && isBulkOnly(bytes, at) ? at : 0;
      hasStorage ||= storage > 0;
      first ||= at;
      input = output = undefined;
    } else if (storage && type === ENDPOINT && bytes[at] >= ENDPOINT_LENGTH && (bytes[at + 3] & 3) === BULK) {
      const found = { endpoint: bytes[at + 2] & 0xf, maxPacket: bytes[at + 4] | (bytes[at + 5] << 8) };
      if (found.endpoint === 0 || speed === "low" || !isPacketSize(found.maxPacket, speed === "high" ? 512 : 64))
        continue;
      if (bytes[at + 2] & TO_HOST) input ??= found;
      else output ??= found;
      if (!input || !output) continue;
      const padsCommands = bytes[storage + 6] !== SCSI;
      return { configuration: bytes[5], number: bytes[storage + 2], padsCommands, input, output };
    }
  }
  if (hasStorage || !first) throw damaged();
  throw new Refusal(notADisk(bytes[first + 5], bytes[first + 7]));
}

function isBulkOnly(bytes: Uint8Array, at: number): boolean {
  const commands = bytes[at + 6];
  const isKnown = commands === SCSI || commands === SFF_8070 || commands === ATAPI;
  return bytes[at + 5] === MASS_STORAGE && isKnown && bytes[at + 7] === BULK_ONLY;
}

export function damaged(): Refusal {
  return new Refusal("its USB descriptors are damaged: try another disk");
}

const CLASS_NAMES: Readonly<Record<number, string>> = {
  1: "an audio device",
  2: "a serial or network adapter",
  3: "an input device",
  6: "a phone or a camera",
  7: "a printer",
  11: "a smart card reader",
  14: "a video camera",
  224: "a wireless adapter",
};

function notADisk(deviceClass: number, protocol: number): string {
  if (deviceClass === HUB) return "this is a hub behind a hub: plug the disk into the first one";
  if (deviceClass === MASS_STORAGE) return "this drive does not speak SCSI over Bulk-Only Transport: try another";
  let name = CLASS_NAMES[deviceClass] ?? `a device of USB class ${deviceClass}`;
  if (deviceClass === HID && protocol === 1) name = "a keyboard";
  if (deviceClass === HID && protocol === 2) name = "a mouse";
  return `this is ${name}, not a disk`;
}
