// The ChipIdea controller as a host: its port and its asynchronous schedule (EHCI 1.0, 3.5, 3.6 and 4.10), polled.
import { type AddressRange, type Chip, ModelError, type Peripheral } from "../../chip-model.js";
import { registerBlock } from "../../registers.js";
import { refusing } from "./phy.js";
import { HostPort, type Outcome, type Socket, TOKENS, type Transfer } from "./port.js";
import type { UsbSupply } from "./supplies.js";

const USB_USBCMD_RS_MASK = 0x1;
const USB_USBCMD_RST_MASK = 0x2;
const USB_USBCMD_PSE_MASK = 0x10;
const USB_USBCMD_ASE_MASK = 0x20;
const USB_USBSTS_HCH_MASK = 0x1000;
const USB_USBSTS_AS_MASK = 0x8000;
const USB_PORTSC1_PSPD_SHIFT = 26;
const USB_USBMODE_CM_HOST = 3;
const SPEED_CODES = { full: 0, low: 1, high: 2 };

const PORT_RESET_MS = 55;
/** For a reset, a halt, or a change of the schedule's status. */
const MICROFRAME_MS = 0.125;
const MAX_QUEUES = 32;
const PAGE = 0x1000;

// Words of a queue head. From NEXT on, they are also those of a qTD.
const [LINK, CHARACTERISTICS, CAPABILITIES, CURRENT, NEXT, ALTERNATE, TOKEN, BUFFER] = [0, 1, 2, 3, 4, 5, 6, 7];
const QH_WORDS = 12;
const QTD_WORDS = 8;
const TERMINATE = 1;
const QH_DTC = 0x4000;
const QH_H = 0x8000;
const QH_C = 0x8000000;
const QTD_XACTERR = 0x8;
const QTD_HALTED = 0x40;
const QTD_ACTIVE = 0x80;
const QTD_CERR = 0xc00;
const QTD_DT = 0x80000000;
const STATUS: Readonly<Record<Outcome, number>> = {
  waiting: QTD_ACTIVE,
  done: 0,
  stall: QTD_HALTED,
  error: QTD_HALTED,
  babble: QTD_HALTED | 0x10,
};

function transferOf(head: Uint32Array): Transfer & { offset(): number } {
  const [endpoint, token] = [head[CHARACTERISTICS], head[TOKEN]];
  const number = (endpoint >> 8) & 0xf;
  const length = (token >> 16) & 0x7fff;
  const transfer: ReturnType<typeof transferOf> = {
    address: endpoint & 0x7f,
    endpoint: number,
    token: TOKENS[(token >> 8) & 3],
    maxPacket: (endpoint >> 16) & 0x7ff,
    suits: (speed) =>
      ((endpoint >> 12) & 3) === SPEED_CODES[speed] &&
      Boolean(endpoint & QH_C) === (speed !== "high" && number === 0) &&
      head[CAPABILITIES] >>> 30 !== 0,
    offset: () => ((token >> 12) & 7) * PAGE + (head[BUFFER] % PAGE) + length - transfer.remaining,
    buffers(size) {
      const ranges: AddressRange[] = [];
      for (let at = transfer.offset(), end = at + size; at < end; at += PAGE - (at % PAGE)) {
        const pointer = head[BUFFER + Math.floor(at / PAGE)];
        if (pointer === undefined) throw new ModelError("a qTD runs past its five pages");
        ranges.push({
          address: pointer - (pointer % PAGE) + (at % PAGE),
          size: Math.min(end - at, PAGE - (at % PAGE)),
        });
      }
      return ranges;
    },
    remaining: length,
    toggle: token >>> 31,
    tries: (token >> 10) & 3,
  };
  return transfer;
}

export function ehci(chip: Chip, address: number, supply: UsbSupply, socket: Socket): Peripheral {
  const { memory } = chip;
  const port = new HostPort(chip, supply, socket, PORT_RESET_MS);
  /** Of each queue head that the running schedule has reached, the part that the controller may cache. */
  const cached = new Map<number, string>();
  let [command, previousCommand, followsAt] = [0, 0, 0];

  /** The command as far as the controller has carried it out. */
  const effective = (): number => (chip.now() < followsAt ? previousCommand : command & ~USB_USBCMD_RST_MASK);
  const isHost = (): boolean => (block.get("USBMODE") & 3) === USB_USBMODE_CM_HOST;
  const load = (at: number, words: number) => new Uint32Array(memory.readBlock(at, 4 * words).slice().buffer);

  function store(at: number, words: Uint32Array): void {
    memory.writeBlock(at, new Uint8Array(words.slice().buffer));
  }

  /** Takes the next qTD into the overlay, if there is one to do. */
  function advance(head: Uint32Array): boolean {
    const wasShort = head[TOKEN] & 0x7fff0000 && !(head[ALTERNATE] & TERMINATE);
    const next = head[wasShort ? ALTERNATE : NEXT];
    if (next & TERMINATE) return false;
    if (next % 32 !== 0) throw new ModelError("a qTD is not aligned");
    const qtd = load(next, QTD_WORDS);
    if (!(qtd[TOKEN - NEXT] & QTD_ACTIVE)) return false;
    const toggle = head[TOKEN] & QTD_DT;
    head.set([next, ...qtd], CURRENT);
    if (!(head[CHARACTERISTICS] & QH_DTC)) head[TOKEN] = (head[TOKEN] & ~QTD_DT) | toggle;
    return true;
  }

  function serve(at: number, head: Uint32Array): void {
    if (head[TOKEN] & QTD_HALTED || !(head[TOKEN] & QTD_ACTIVE || advance(head))) return;
    const transfer = transferOf(head);
    const outcome = port.run(transfer);
    const { remaining, toggle, tries } = transfer;
    const offset = transfer.offset();
    const hadError = head[TOKEN] & QTD_XACTERR || tries << 10 !== (head[TOKEN] & QTD_CERR);
    const status = STATUS[outcome] | (hadError ? QTD_XACTERR : 0);
    const progress = (toggle << 31) | (remaining << 16) | (Math.floor(offset / PAGE) << 12) | (tries << 10);
    head[TOKEN] = progress | (head[TOKEN] & 0x8300) | status;
    head[BUFFER] += (offset % PAGE) - (head[BUFFER] % PAGE);
    store(at + 4 * CURRENT, head.subarray(CURRENT));
    if (outcome !== "waiting") store(head[CURRENT] + 4 * (TOKEN - NEXT), head.subarray(TOKEN, BUFFER + 1));
  }

  function runSchedule(): void {
    const first = block.get("ASYNCLISTADDR");
    let heads = 0;
    for (let at = first, count = 0; count === 0 || at !== first; count++) {
      const head = load(at, QH_WORDS);
      const fixed = head.subarray(CHARACTERISTICS, CURRENT).join();
      if ((cached.get(at) ?? fixed) !== fixed) throw new ModelError("a queue head is changed in a running schedule");
      if ((head[LINK] & 0x1f) !== 2 || count === MAX_QUEUES) throw new ModelError("the queue heads are not a ring");
      cached.set(at, fixed);
      if (head[CHARACTERISTICS] & QH_H) heads++;
      serve(at, head);
      at = head[LINK] - 2;
    }
    if (heads !== 1) throw new ModelError(`${heads} queue heads are marked as the first of the ring`);
  }

  function giveCommand(value: number): void {
    const before = effective();
    if (value & USB_USBCMD_PSE_MASK) throw new ModelError("the periodic schedule is not modelled");
    if (value & USB_USBCMD_RS_MASK && !isHost()) throw new ModelError("the USB device role is not modelled");
    if ((value ^ command) & (before ^ command) & USB_USBCMD_ASE_MASK) {
      throw new ModelError("the schedule is switched before its status has followed");
    }
    if (value & USB_USBCMD_RST_MASK) {
      if (before & USB_USBCMD_RS_MASK) throw new ModelError("the USB controller is reset while it runs");
      port.reset();
      block.set("USBMODE", 0);
    }
    [command, previousCommand, followsAt] = [value, before | (value & USB_USBCMD_RST_MASK), chip.now() + MICROFRAME_MS];
  }

  const { guard } = refusing("USB", () => supply.problem("host"));
  const block = registerBlock(
    "USB",
    address,
    {
      USBCMD: {
        offset: 0x140,
        read: (stored) => (stored & ~USB_USBCMD_RST_MASK) | (effective() & USB_USBCMD_RST_MASK),
        write: giveCommand,
      },
      USBSTS: {
        offset: 0x144,
        read: () =>
          (isHost() && !(effective() & USB_USBCMD_RS_MASK) ? USB_USBSTS_HCH_MASK : 0) |
          (effective() & USB_USBCMD_ASE_MASK ? USB_USBSTS_AS_MASK : 0),
      },
      ASYNCLISTADDR: {
        offset: 0x158,
        writable: ~0x1f,
        write() {
          if (effective() & USB_USBCMD_ASE_MASK) throw new ModelError("ASYNCLISTADDR is set in a running schedule");
          cached.clear();
        },
      },
      PORTSC1: {
        offset: 0x184,
        read: () => port.status | ((port.speed ? SPEED_CODES[port.speed] : 3) << USB_PORTSC1_PSPD_SHIFT),
        write: (value) => port.write(value),
      },
      USBMODE: {
        offset: 0x1a8,
        write(_, previous) {
          if (previous & 3 || effective() & USB_USBCMD_RST_MASK) {
            throw new ModelError("USBMODE takes one write, once a reset has ended");
          }
        },
      },
    },
    {
      guard(): void {
        guard();
        port.update();
        const running = USB_USBCMD_RS_MASK | USB_USBCMD_ASE_MASK;
        if ((effective() & running) === running) runSchedule();
      },
    },
  );
  return block;
}
