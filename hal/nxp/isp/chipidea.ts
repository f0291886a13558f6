// The USB controller of the RT10xx and RT1170 in its device role.
import type { Clock } from "../../clock.js";
import type { Bus } from "../bus.js";
import { runChecked, Sequence } from "../sequence.js";
import { stopPhy, type UsbBlock } from "../usb/phy.js";
import {
  CONTROL_IN,
  CONTROL_OUT,
  CONTROL_PACKET,
  type DeviceController,
  PENDING,
  REPORT_IN,
} from "./device-controller.js";

const USBCMD = 0x140;
const USBSTS = 0x144;
const DEVICEADDR = 0x154;
const ENDPTLISTADDR = 0x158;
const PORTSC1 = 0x184;
const USBMODE = 0x1a8;
const ENDPTSETUPSTAT = 0x1ac;
const ENDPTPRIME = 0x1b0;
const ENDPTFLUSH = 0x1b4;
const ENDPTCTRL0 = 0x1c0;

const RUN = 1;
const RESET = 2;
const BUS_RESET = 1 << 6;
const AFTER_STATUS_STAGE = 1 << 24;
const HIGH_SPEED = 1 << 9;
/** With no lock-out, a second request overwrites one that is not yet taken. */
const DEVICE_WITHOUT_LOCKOUT = 0xa;
const STALL_BOTH_WAYS = 0x10001;
/** For one direction: enabled, with the toggle reset. The unused direction must not be left a control endpoint. */
const OPEN_INTERRUPT = 0xcc;
const IDLE_BULK = 0x08;
const ALL_PIPES = 0x70007;

const HEAD_LENGTH = 64;
const HEAD_NEXT = 8;
const HEAD_TOKEN = 12;
const HEAD_SETUP = 40;
const NO_ZERO_LENGTH_PACKET = 1 << 29;
const REPORT_SETUP = 1 << 15;
const TERMINATE = 1;
const ACTIVE = 0x80;

// One block holds the queue heads, then the transfer descriptors, and the buffers. No packet crosses 2 KiB.
const BLOCK_LENGTH = 0xa00;
const LIST_ALIGNMENT = 0x800;
const TRANSFERS = 0x180;
const BUFFERS = [0x240, 0x280, 0, 0x400, 0x600];
/** The values of a primer's first two steps. */
const TOKEN_WORD = 2;
const BUFFER_WORD = 5;

const bitOf = (pipe: number): number => 1 << ((pipe >> 1) + 16 * (pipe & 1));

export function chipIdeaDevice(bus: Bus, clock: Clock, usb: UsbBlock): DeviceController {
  const { base } = usb;
  const block = bus.reserve(BLOCK_LENGTH, LIST_ALIGNMENT);
  const transferOf = (pipe: number): number => block + TRANSFERS + 32 * pipe;
  const bufferOf = (pipe: number): number => block + BUFFERS[pipe];

  function flush(bits: number): void {
    const steps = new Sequence().poll(base + ENDPTPRIME, bits, 0).write32(base + ENDPTFLUSH, bits);
    bus.run(steps.poll(base + ENDPTFLUSH, bits, 0).build());
  }

  function reset(): void {
    const steps = new Sequence().write32(base + USBCMD, RESET).poll(base + USBCMD, RESET, 0);
    runChecked(bus, steps.build(), "resetting the USB controller");
  }

  function describe(pipe: number, packetLength: number): void {
    bus.write32(block + HEAD_LENGTH * pipe, NO_ZERO_LENGTH_PACKET | (packetLength << 16) | (pipe ? 0 : REPORT_SETUP));
    bus.write32(block + HEAD_LENGTH * pipe + HEAD_NEXT, TERMINATE);
  }

  const primers: Uint32Array[] = [];
  function primerOf(pipe: number): Uint32Array {
    const transfer = transferOf(pipe);
    const head = block + HEAD_LENGTH * pipe;
    return new Sequence()
      .write32(transfer + 4, 0)
      .write32(transfer + 8, 0)
      .write32(transfer, TERMINATE)
      .write32(head + HEAD_NEXT, transfer)
      .write32(head + HEAD_TOKEN, 0)
      .barrier()
      .write32(base + ENDPTPRIME, bitOf(pipe))
      .build();
  }

  return {
    start() {
      usb.powerUp(bus, clock);
      reset();
      bus.write32(base + USBMODE, DEVICE_WITHOUT_LOCKOUT);
      describe(CONTROL_OUT, CONTROL_PACKET);
      describe(CONTROL_IN, CONTROL_PACKET);
      bus.write32(base + ENDPTLISTADDR, block);
      bus.write32(base + USBCMD, RUN);
    },
    stop() {
      bus.write32(base + USBCMD, 0);
      reset();
      stopPhy(bus, usb.phy);
    },
    takeReset() {
      if (!(bus.read32(base + USBSTS) & BUS_RESET)) return false;
      bus.write32(base + USBSTS, BUS_RESET);
      flush(ALL_PIPES);
      bus.write32(base + DEVICEADDR, 0);
      return true;
    },
    takeSetup(into) {
      if (!(bus.read32(base + ENDPTSETUPSTAT) & 1)) return false;
      // A request that comes during the copy sets the bit again, and is taken next.
      bus.write32(base + ENDPTSETUPSTAT, 1);
      bus.readBlock(block + HEAD_SETUP, into);
      flush(bitOf(CONTROL_OUT) | bitOf(CONTROL_IN));
      return true;
    },
    isHighSpeed: () => (bus.read32(base + PORTSC1) & HIGH_SPEED) !== 0,
    setAddress: (address) => bus.write32(base + DEVICEADDR, ((address << 25) | AFTER_STATUS_STAGE) >>> 0),
    openPipe(pipe, packetLength) {
      flush(bitOf(pipe));
      describe(pipe, packetLength);
      const control = pipe === REPORT_IN ? (OPEN_INTERRUPT << 16) | IDLE_BULK : (IDLE_BULK << 16) | OPEN_INTERRUPT;
      bus.write32(base + ENDPTCTRL0 + 4 * (pipe >> 1), control);
    },
    stallControl: () => bus.write32(base + ENDPTCTRL0, bus.read32(base + ENDPTCTRL0) | STALL_BOTH_WAYS),
    bufferOf,
    prime(pipe, length, offset) {
      primers[pipe] ??= primerOf(pipe);
      const words = primers[pipe];
      words[TOKEN_WORD] = (length << 16) | ACTIVE;
      words[BUFFER_WORD] = block + BUFFERS[pipe] + offset;
      bus.run(words);
    },
    moved(pipe, length) {
      const token = bus.read32(transferOf(pipe) + 4);
      return token & ACTIVE ? PENDING : length - ((token >> 16) & 0x7fff);
    },
    cancel: (pipe) => flush(bitOf(pipe)),
  };
}
