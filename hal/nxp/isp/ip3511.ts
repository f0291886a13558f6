// The high-speed USB device controller of the RT500, RT600 and LPC55S69. It shares its port and RAM with the host's.
import type { Clock } from "../../clock.js";
import type { Bus } from "../bus.js";
import { Sequence } from "../sequence.js";
import type { Ip3516Block } from "../usb/ip3516.js";
import { stopPhy } from "../usb/phy.js";
import { CONTROL_IN, CONTROL_OUT, type DeviceController, PENDING, REPORT_IN, REPORT_OUT } from "./device-controller.js";

const DEVCMDSTAT = 0x00;
const EPLISTSTART = 0x08;
const DATABUFSTART = 0x0c;
const EPSKIP = 0x14;
const EPTOGGLE = 0x34;
const HOST_PORTMODE = 0x50;

const PORT_TO_DEVICE = 1 << 16;
const ENABLED_AND_CONNECTED = 0x10080;
const SETUP = 1 << 8;
const HIGH_SPEED = 1 << 23;
const BUS_RESET = 1 << 26;

// An entry of the endpoint list.
const INTERRUPT_TYPE = 3 << 26;
/** It takes the new toggle from a bit of the type, so the packet that carries it has none. */
const TOGGLE_RESET = 1 << 28;
const STALL = 1 << 29;
const DISABLED = 1 << 30;
const ACTIVE = 0x80000000;
const LIST_ENTRIES = 24;

const SETUP_BUFFER = 0x100;
const BUFFERS = [0x140, 0x180, 0, 0x200, 0x400];

export function ip3511Device(bus: Bus, clock: Clock, usb: Ip3516Block, base: number): DeviceController {
  const { ram } = usb;
  const entryOf = (pipe: number): number => ram + 8 * pipe;
  const bufferOf = (pipe: number): number => ram + BUFFERS[pipe];
  let address = 0;
  /** A bit for each pipe whose next packet must be DATA0. */
  let fresh = 0;

  function acknowledge(flag: number): void {
    bus.write32(base + DEVCMDSTAT, ENABLED_AND_CONNECTED | address | flag);
  }

  function cancel(pipe: number): void {
    if (bus.read32(entryOf(pipe)) & ACTIVE) {
      bus.run(
        new Sequence()
          .write32(base + EPSKIP, 1 << pipe)
          .poll(base + EPSKIP, 1 << pipe, 0)
          .build(),
      );
    }
    bus.write32(entryOf(pipe), 0);
  }

  return {
    start() {
      usb.powerUp(bus, clock);
      bus.write32(usb.base + HOST_PORTMODE, bus.read32(usb.base + HOST_PORTMODE) | PORT_TO_DEVICE);
      for (let index = 0; index < LIST_ENTRIES; index++) bus.write32(ram + 4 * index, index < 4 ? 0 : DISABLED);
      bus.write32(ram + 4, SETUP_BUFFER >> 6);
      bus.write32(base + EPLISTSTART, ram);
      bus.write32(base + DATABUFSTART, ram);
      address = 0;
      acknowledge(0);
    },
    stop() {
      bus.write32(base + DEVCMDSTAT, 0);
      stopPhy(bus, usb.phy);
    },
    takeReset() {
      if (!(bus.read32(base + DEVCMDSTAT) & BUS_RESET)) return false;
      address = 0;
      acknowledge(BUS_RESET);
      cancel(REPORT_IN);
      cancel(REPORT_OUT);
      return true;
    },
    takeSetup(into) {
      if (!(bus.read32(base + DEVCMDSTAT) & SETUP)) return false;
      // While the flag is set the controller leaves these two alone.
      bus.write32(entryOf(CONTROL_OUT), 0);
      bus.write32(entryOf(CONTROL_IN), 0);
      acknowledge(SETUP);
      bus.readBlock(ram + SETUP_BUFFER, into);
      bus.write32(ram + 4, SETUP_BUFFER >> 6);
      return true;
    },
    isHighSpeed: () => (bus.read32(base + DEVCMDSTAT) & HIGH_SPEED) !== 0,
    setAddress(next) {
      address = next;
      acknowledge(0);
    },
    openPipe(pipe) {
      cancel(pipe);
      fresh |= 1 << pipe;
    },
    stallControl() {
      bus.write32(entryOf(CONTROL_OUT), STALL);
      bus.write32(entryOf(CONTROL_IN), STALL);
    },
    bufferOf,
    prime(pipe, length, offset) {
      const bit = 1 << pipe;
      const type =
        pipe <= CONTROL_IN ? 0 : fresh & bit && bus.read32(base + EPTOGGLE) & bit ? TOGGLE_RESET : INTERRUPT_TYPE;
      fresh &= ~bit;
      bus.write32(entryOf(pipe), ACTIVE + (type | (length << 11) | ((BUFFERS[pipe] + offset) >> 6)));
    },
    moved(pipe, length) {
      const entry = bus.read32(entryOf(pipe));
      return entry & ACTIVE ? PENDING : length - ((entry >> 11) & 0x7fff);
    },
    cancel,
  };
}
