// The ChipIdea EHCI controller of the RT10xx and RT1170. Its asynchronous schedule is a fixed ring with a queue head
// (QH) for each pipe. The one transfer descriptor (qTD) is lent to each in turn.

import type { Clock } from "../../clock.js";
import type { Task } from "../../task.js";
import type { Bus } from "../bus.js";
import {
  awaitBits,
  FAILED,
  type HostController,
  PENDING,
  PIPE_COUNT,
  type Pipe,
  type Speed,
  type Split,
  STALLED,
} from "./host.js";
import type { UsbBlock } from "./phy.js";
import { RootPort } from "./root-port.js";

const USBCMD = 0x140;
const USBSTS = 0x144;
const ASYNCLISTADDR = 0x158;
const PORTSC1 = 0x184;
const USBMODE = 0x1a8;

const RUN = 1 << 0;
const RESET = 1 << 1;
const SCHEDULE_ENABLE = 1 << 5;
const SYSTEM_ERROR = 1 << 4;
const HALTED = 1 << 12;
const SCHEDULE_RUNNING = 1 << 15;
const HOST_MODE = 3;

/** In the order of their codes in PORTSC1 and in a QH. */
const SPEEDS: readonly Speed[] = ["full", "low", "high"];

const QH_SIZE = 64;
const QTD_SIZE = 32;
const PACKET_SIZE = 32;
const OVERLAY_NEXT = 16;
const OVERLAY_TOKEN = 24;
const QTD_TOKEN = 8;
const PAGE = 0x1000;
/** What the five pages of a qTD hold at any alignment. */
const LONGEST_TRANSFER = 4 * PAGE;

const END = 1;
const LINK_TO_QH = 2;
const TOGGLE_FROM_QTD = 1 << 14;
const HEAD_OF_RING = 1 << 15;
const SLOW_CONTROL = 1 << 27;
const ONE_PER_MICROFRAME = 1 << 30;

/** A buffer error or babble. */
const OVERRUN = 0x30;
const QTD_HALTED = 1 << 6;
const ACTIVE = 1 << 7;
const THREE_TRIES = 3 << 10;

export interface EhciOptions extends Partial<UsbBlock> {
  readonly base: number;
  /** False for a plain EHCI port, as QEMU's is, which enables high-speed devices only. */
  readonly reportsSpeed?: boolean;
}

export function openEhci(bus: Bus, clock: Clock, options: EhciOptions): HostController {
  const { base, phy, reportsSpeed = true, dataLength = LONGEST_TRANSFER } = options;
  const ring = bus.reserve(PIPE_COUNT * QH_SIZE + QTD_SIZE + PACKET_SIZE + dataLength, QH_SIZE);
  const qtd = ring + PIPE_COUNT * QH_SIZE;
  let requested = 0;

  function* stopSchedule(): Task {
    // The enable bit may change only once the status has followed it.
    if (bus.read32(base + USBCMD) & SCHEDULE_ENABLE) {
      yield* awaitBits(bus, base + USBSTS, SCHEDULE_RUNNING, SCHEDULE_RUNNING);
      bus.write32(base + USBCMD, RUN);
    }
    yield* awaitBits(bus, base + USBSTS, SCHEDULE_RUNNING, 0);
  }

  return {
    port: new RootPort(bus, base + PORTSC1, phy, (status) => (reportsSpeed && SPEEDS[(status >> 26) & 3]) || "high"),
    packet: qtd + QTD_SIZE,
    data: qtd + QTD_SIZE + PACKET_SIZE,
    dataLength,

    *start(): Task {
      options.powerUp?.(bus, clock);
      bus.write32(base + USBCMD, 0);
      // A host must have halted before it is reset. A device never says so.
      if ((bus.read32(base + USBMODE) & HOST_MODE) === HOST_MODE) yield* awaitBits(bus, base + USBSTS, HALTED, HALTED);
      bus.write32(base + USBCMD, RESET);
      yield* awaitBits(bus, base + USBCMD, RESET, 0);
      bus.write32(base + USBMODE, HOST_MODE);
      bus.write32(base + USBCMD, RUN);
    },

    *open(address: number, speed: Speed, pipes: readonly Pipe[], split?: Split): Task {
      const route = ONE_PER_MICROFRAME | (split ? (split.hub << 16) | (split.port << 23) : 0);
      yield* stopSchedule();
      const head = new Uint32Array(QH_SIZE / 4);
      for (const { index, endpoint, maxPacket } of pipes) {
        const role = index > 0 ? 0 : HEAD_OF_RING | (speed === "high" ? 0 : SLOW_CONTROL);
        const target = address | (endpoint << 8) | (SPEEDS.indexOf(speed) << 12) | (maxPacket << 16);
        const next = ring + ((index + 1) % pipes.length) * QH_SIZE;
        head.set([next + LINK_TO_QH, target | role | TOGGLE_FROM_QTD, route, 0, END, END]);
        bus.writeBlock(ring + index * QH_SIZE, new Uint8Array(head.buffer));
      }
      bus.barrier();
      bus.write32(base + ASYNCLISTADDR, ring);
      bus.write32(base + USBCMD, RUN | SCHEDULE_ENABLE);
    },

    submit(pipe, token, buffer, length) {
      const head = ring + pipe.index * QH_SIZE;
      requested = length;
      bus.write32(qtd, END);
      bus.write32(qtd + 4, END);
      bus.write32(qtd + QTD_TOKEN, (pipe.toggle << 31) | (length << 16) | THREE_TRIES | (token << 8) | ACTIVE);
      bus.write32(qtd + 12, buffer);
      for (let page = 1, end = (buffer % PAGE) + length; page * PAGE < end; page++) {
        bus.write32(qtd + 12 + 4 * page, (buffer & -PAGE) + page * PAGE);
      }
      // This ends a halt. The queue stays idle until it is given the qTD.
      bus.write32(head + OVERLAY_TOKEN, 0);
      bus.barrier();
      bus.write32(head + OVERLAY_NEXT, qtd);
    },

    outcome() {
      if (bus.read32(base + USBSTS) & SYSTEM_ERROR) throw new Error("the USB controller cannot reach its memory");
      const token = bus.read32(qtd + QTD_TOKEN);
      if (token & ACTIVE) return PENDING;
      // The transaction-error bit also stays set after a retry that worked, so it is the counter that tells.
      if (token & QTD_HALTED) return token & OVERRUN || !(token & THREE_TRIES) ? FAILED : STALLED;
      bus.barrier();
      return requested - ((token >> 16) & 0x7fff);
    },
  };
}
