// How SBL describes itself to a USB host. Each descriptor is shorter than a control packet, so none is ever split.
import { HID_PRODUCT_ID, HID_REPORT_LENGTH, HID_VENDOR_ID } from "../../isp-links.js";
import { CONTROL_PACKET, FULL_SPEED_PACKET, HIGH_SPEED_PACKET } from "./device-controller.js";

const DEVICE = 1;
const CONFIGURATION = 2;
const STRING = 3;
const QUALIFIER = 6;
const OTHER_SPEED = 7;
const HID = 0x21;
const REPORT = 0x22;
const INPUT = 0x81;
const OUTPUT = 0x91;
const US_ENGLISH = 0x0409;

const pair = (value: number): number[] => [value & 0xff, value >> 8];
const descriptor = (type: number, ...body: number[]): number[] => [2 + body.length, type, ...body];

/** One vendor-defined collection, whose four reports are plain bytes. */
function reports(): number[] {
  const collection = [0x06, 0x00, 0xff, 0x09, 1, 0xa1, 1];
  const bytes = [0x15, 0, 0x26, 0xff, 0, 0x75, 8, 0x96, ...pair(HID_REPORT_LENGTH - 1)];
  const report = (id: number, direction: number): number[] => [0x85, id, 0x09, 1, direction, 2];
  return [
    ...collection,
    ...bytes,
    ...report(1, OUTPUT),
    ...report(2, OUTPUT),
    ...report(3, INPUT),
    ...report(4, INPUT),
    0xc0,
  ];
}

function hid(): number[] {
  return descriptor(HID, ...pair(0x0111), 0, 1, REPORT, ...pair(reports().length));
}

/** Self-powered, with one HID interface and two interrupt endpoints at the shortest interval. */
function configuration(type: number, isHighSpeed: boolean): number[] {
  const size = pair(isHighSpeed ? HIGH_SPEED_PACKET : FULL_SPEED_PACKET);
  const endpoint = (address: number): number[] => descriptor(5, address, 3, ...size, 1);
  const rest = [...descriptor(4, 0, 0, 2, 3, 0, 0, 0), ...hid(), ...endpoint(0x81), ...endpoint(0x02)];
  return [...descriptor(type, ...pair(9 + rest.length), 1, 1, 0, 0xc0, 50), ...rest];
}

export function descriptorOf(type: number, index: number, isHighSpeed: boolean): number[] | undefined {
  const usb2 = [...pair(0x0200), 0, 0, 0, CONTROL_PACKET];
  switch (type) {
    case DEVICE:
      return descriptor(DEVICE, ...usb2, ...pair(HID_VENDOR_ID), ...pair(HID_PRODUCT_ID), ...pair(0x0100), 0, 1, 0, 1);
    case QUALIFIER:
      return descriptor(QUALIFIER, ...usb2, 1, 0);
    case CONFIGURATION:
    case OTHER_SPEED:
      return index === 0 ? configuration(type, isHighSpeed === (type === CONFIGURATION)) : undefined;
    case STRING:
      if (index === 0) return descriptor(STRING, ...pair(US_ENGLISH));
      // "SBL", in UTF-16.
      return index === 1 ? descriptor(STRING, 0x53, 0, 0x42, 0, 0x4c, 0) : undefined;
    case HID:
      return hid();
    default:
      return type === REPORT ? reports() : undefined;
  }
}
