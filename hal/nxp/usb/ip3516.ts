// The IP3516 high-speed host of the RT500, RT600 and LPC55S69. It reaches only the USB RAM, where it scans a list of
// transfer descriptors (PTDs). The first of them carries every transfer.

import type { Clock } from "../../clock.js";
import type { Task } from "../../task.js";
import type { Bus } from "../bus.js";
import {
  awaitBits,
  DATA_LENGTH,
  FAILED,
  type HostController,
  PENDING,
  type Speed,
  type Split,
  STALLED,
} from "./host.js";
import type { UsbBlock } from "./phy.js";
import { RootPort } from "./root-port.js";

const ATL_BASE = 0x10;
const PAYLOAD_BASE = 0x1c;
const USBCMD = 0x20;
const PORTSC1 = 0x2c;
const ATL_DONE = 0x30;
const ATL_SKIP = 0x34;
const LAST_PTD = 0x48;
const PORTMODE = 0x50;

const RUN = 1 << 0;
const RESET = 1 << 1;
const ATL_ENABLE = 1 << 8;
const DEVICE_ROLE = 1 << 16;
const FIRST_PTD = 1;

/** In the order of their codes in PORTSC1. */
const SPEEDS: readonly Speed[] = ["low", "full", "high"];

const PTD_SIZE = 16;
const PTD_COUNT = 8;
const PTD_STATE = 12;
// Each buffer has room for a whole packet, as NXP's driver leaves it.
const PACKET_OFFSET = 0x200;
const DATA_OFFSET = 0x400;

const VALID = 1;
const ONE_PER_MICROFRAME = 1 << 28;
const SPLIT = 1 << 11;
const LOW_SPEED = 2 << 16;
const REPORT_DONE = 1 << 15;
const BULK = 2 << 17;
const THREE_TRIES = 3 << 23;
const ERROR_OR_BABBLE = 3 << 28;
const HALTED = 1 << 30;
const ACTIVE = 1 << 31;

/** More than a frame, in which a transaction that has begun comes to its end. */
const SKIP_MS = 2;

export interface Ip3516Block extends UsbBlock {
  readonly ram: number;
}

/** `pins` are the registers, with their values, that connect the port's power switch. */
export function openIp3516(bus: Bus, clock: Clock, block: Ip3516Block): HostController {
  const { base, ram } = block;
  let target = 0;

  return {
    port: new RootPort(bus, base + PORTSC1, block.phy, (status) => SPEEDS[(status >> 20) & 3] ?? "high"),
    packet: ram + PACKET_OFFSET,
    data: ram + DATA_OFFSET,
    dataLength: DATA_LENGTH,

    *start(): Task {
      block.powerUp(bus, clock);
      bus.write32(base + PORTMODE, bus.read32(base + PORTMODE) & ~DEVICE_ROLE);
      bus.write32(base + USBCMD, RESET);
      yield* awaitBits(bus, base + USBCMD, RESET, 0);
      bus.writeBlock(ram, new Uint8Array(PTD_COUNT * PTD_SIZE));
      bus.write32(base + ATL_BASE, ram);
      bus.write32(base + PAYLOAD_BASE, ram);
      bus.write32(base + LAST_PTD, PTD_COUNT - 1);
      bus.write32(base + USBCMD, RUN | ATL_ENABLE);
    },

    *open(address: number, speed: Speed, _: unknown, split?: Split): Task {
      bus.write32(base + ATL_SKIP, FIRST_PTD);
      yield SKIP_MS;
      bus.write32(ram, 0);
      bus.write32(ram + PTD_STATE, 0);
      bus.write32(base + ATL_SKIP, 0);
      target = (address << 4) | (speed === "low" ? LOW_SPEED : 0);
      if (split) target |= SPLIT | (split.port << 18) | (split.hub << 25);
    },

    submit(pipe, token, buffer, length) {
      bus.write32(base + ATL_DONE, FIRST_PTD);
      bus.write32(ram + 4, target | pipe.endpoint);
      bus.write32(ram + 8, (buffer << 16) | REPORT_DONE | length);
      bus.write32(ram, ONE_PER_MICROFRAME | (pipe.maxPacket << 16) | VALID);
      const type = pipe.index > 0 ? BULK : 0;
      bus.write32(ram + PTD_STATE, ACTIVE | (pipe.toggle << 25) | THREE_TRIES | type | (token << 15));
    },

    outcome() {
      if (!(bus.read32(base + ATL_DONE) & FIRST_PTD)) return PENDING;
      const state = bus.read32(ram + PTD_STATE);
      if (state & ERROR_OR_BABBLE) return FAILED;
      return state & HALTED ? STALLED : state & 0x7fff;
    },
  };
}
