// An EHCI's schedules of queue heads (EHCI 1.0: 3.5, 3.6, 4.6 and 4.10). Isochronous transfers are not modelled.
import { type AddressRange, type Memory, ModelError } from "../../chip-model.js";
import { type HostPort, type Outcome, TOKENS, type Transfer } from "./port.js";

export const SPEED_CODES = { full: 0, low: 1, high: 2 };
/** Bits of USBSTS. */
const EVENT = { completed: 0x1, failed: 0x2 };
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
const QTD_IOC = 0x8000;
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
    suits: (speed, split) =>
      (!split || ((head[CAPABILITIES] >> 16) & 0x3fff) === (split.hub | (split.port << 7))) &&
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

export function ehciQueues(memory: Memory, port: HostPort, raise: (events: number) => void) {
  /** Of each queue head with a transfer under way, the part that the controller may have cached. */
  const cached = new Map<number, string>();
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

  /** One transfer. Undefined if there is none. */
  function serve(at: number, head: Uint32Array): Outcome | undefined {
    if (head[TOKEN] & QTD_HALTED || !(head[TOKEN] & QTD_ACTIVE || advance(head))) return undefined;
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
    if (status & QTD_HALTED) raise(EVENT.failed);
    if (outcome !== "waiting" && (head[TOKEN] & QTD_IOC || (outcome === "done" && remaining > 0)))
      raise(EVENT.completed);
    return outcome;
  }

  /** Gives the queue head, and whether a transfer waits in it. An idle one may be edited, as NXP's host does. */
  function visit(at: number): { head: Uint32Array; isWaiting: boolean } {
    const head = load(at, QH_WORDS);
    const fixed = head.subarray(CHARACTERISTICS, CURRENT).join();
    if ((cached.get(at) ?? fixed) !== fixed) throw new ModelError("a queue head is changed during a transfer");
    let outcome: Outcome | undefined = "done";
    while (outcome === "done") outcome = serve(at, head);
    if (outcome === "waiting") cached.set(at, fixed);
    else cached.delete(at);
    return { head, isWaiting: outcome === "waiting" };
  }

  return {
    /** The schedule has stopped. */
    forget: () => cached.clear(),

    /** Goes round the asynchronous ring once. True if a transfer waits. */
    runRing(first: number): boolean {
      let heads = 0;
      let isBusy = false;
      for (let at = first, count = 0; count === 0 || at !== first; count++) {
        const { head, isWaiting } = visit(at);
        if ((head[LINK] & 0x1f) !== 2 || count === MAX_QUEUES) throw new ModelError("the queue heads are not a ring");
        if (head[CHARACTERISTICS] & QH_H) heads++;
        isBusy ||= isWaiting;
        at = head[LINK] - 2;
      }
      if (heads !== 1) throw new ModelError(`${heads} queue heads are marked as the first of the ring`);
      return isBusy;
    },

    /** Follows one entry of the periodic frame list. */
    runFrame(entry: number): void {
      for (let link = memory.read(entry, 4), count = 0; !(link & TERMINATE); count++) {
        if ((link & 0x1f) !== 2 || count === MAX_QUEUES) throw new ModelError("a frame is not a list of queue heads");
        link = visit(link - 2).head[LINK];
      }
    },
  };
}
