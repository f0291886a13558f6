import { slotCapacity } from "../../common/admission.js";
import { trailerOffset } from "../../common/flags.js";
import { otherSlot, slotOffset } from "../../common/flash-map.js";
import { FLEXSPI_NOR, MAX_PACKET_SIZE, PROVISIONING_REGION, UPDATE_LAYOUT, VERIFY_WRITES } from "./protocol.js";
import type { Session } from "./session.js";

const CURRENT_VERSION = 1;
const AVAILABLE_PERIPHERALS = 2;
const FLASH_START_ADDRESS = 3;
const FLASH_SIZE = 4;
const FLASH_SECTOR_SIZE = 5;
const AVAILABLE_COMMANDS = 7;
const RESERVED_REGIONS = 12;
const TARGET_VERSION = 24;
const EXTERNAL_MEMORY_ATTRIBUTES = 25;
const FLASH_PAGE_SIZE = 27;

const K3_0_0 = 0x4b030000;
const T1_0_0 = 0x54010000;
const UART = 0x01;
const USB_HID = 0x10;
/** The start, the size in KiB, the page size and the sector size. */
const FOUR_ATTRIBUTES = 0xf;

/** Undefined for a property that SBL does not have. */
export function propertyOf(session: Session, tag: number, memoryId: number): number[] | undefined {
  const { device, options, flash } = session;
  const { hal, map, mode } = device;
  const { base, size, sectorSize, pageSize } = hal.flash.geometry;
  switch (tag) {
    case CURRENT_VERSION:
      return [K3_0_0];
    case AVAILABLE_PERIPHERALS:
      return [
        (hal.serialLink && options.links.includes("uart") ? UART : 0) |
          (hal.hidLink && options.links.includes("usb") ? USB_HID : 0),
      ];
    case FLASH_START_ADDRESS:
      return [base];
    case FLASH_SIZE:
      return [size];
    case FLASH_SECTOR_SIZE:
      return [sectorSize];
    case AVAILABLE_COMMANDS: {
      let mask = 0;
      for (let bit = 0; bit < 32; bit++) if (session.commands[bit + 1]) mask |= 1 << bit;
      return [mask];
    }
    case VERIFY_WRITES:
      return [Number(flash.verifiesWrites)];
    case MAX_PACKET_SIZE:
      return [session.channel.maxPacket];
    case RESERVED_REGIONS:
      return [map.sbl, map.swap].flatMap((area) => [base + area.offset, base + area.offset + area.size - 1]);
    case TARGET_VERSION:
      return [T1_0_0];
    case EXTERNAL_MEMORY_ATTRIBUTES:
      return memoryId === FLEXSPI_NOR && base > 0
        ? [FOUR_ATTRIBUTES, base, size / 1024, pageSize, sectorSize, 0]
        : undefined;
    case FLASH_PAGE_SIZE:
      return [pageSize];
    case PROVISIONING_REGION:
      return flash.secrets && [base + flash.secrets.offset, flash.secrets.size];
    case UPDATE_LAYOUT: {
      const running = flash.runningSlot;
      return [
        ["single", "swap", "remap"].indexOf(mode),
        base + slotOffset(map, running),
        base + slotOffset(map, otherSlot(running)),
        slotCapacity(device),
        base + trailerOffset(device, mode === "remap" ? "flag" : 2),
      ];
    }
  }
  return undefined;
}
