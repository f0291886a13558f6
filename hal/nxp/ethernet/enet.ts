// The 10/100 ENET on RMII, and its PHY by MDIO. engine/network/rings.c moves the frames.
import { viewOf } from "../../binary.js";
import type { Task } from "../../task.js";
import type { Bus } from "../bus.js";
import { runChecked, Sequence } from "../sequence.js";
import { type EthernetWiring, type Ports, writeAll } from "../wiring.js";

const EIR = 0x004;
const ECR = 0x024;
const MMFR = 0x040;
const MSCR = 0x044;
const RCR = 0x084;
const TCR = 0x0c4;
const PALR = 0x0e4;
const PAUR = 0x0e8;
const TFWR = 0x144;
const FTRL = 0x1b0;

const MII_DONE = 1 << 23;
const BUS_ERROR = 1 << 22;
const RESET = 1;
/** ETHEREN, with descriptors in the core's byte order. The top four bits must be written as ones. */
const RUN = 0xf0000102;
const OFF = 0xf0000000;
/** Under 2.5 MHz from a bus clock of up to 240 MHz, with a hold time of three cycles. */
const MDIO_TIMING = (2 << 8) | (49 << 1);
const MDIO_READ = 0x60020000;
const MDIO_WRITE = 0x50020000;
/** With its CRC. A longer frame is flagged and cut, so it never runs past its buffer. */
const MAX_FRAME_LENGTH = 1518;
const RMII = 0x104;
const RMII_10T = 0x200;
const NO_RECEIVE_WHILE_SENDING = 0x2;
const FULL_DUPLEX = 0x4;
const STORE_AND_FORWARD = 0x100;

// IEEE 802.3, clause 22.
const CONTROL = 0;
const STATUS = 1;
const ID = 2;
const ADVERTISED = 4;
const PARTNER = 5;
const NEGOTIATE = 0x1200;
const LINKED_AND_NEGOTIATED = 0x24;
const ALL_MODES = 0x1e1;
const [FULL_10, HALF_100, FULL_100] = [0x40, 0x80, 0x100];

const MICREL = 0x22;
const KSZ8081_CONTROL2 = 0x1f;
const CLOCK_OF_50_MHZ = 0x80;
const PHY_RESET_MS = 10;

/** What differs between chips and boards. */
export interface EthernetPort {
  readonly base: number;
  readonly wiring: EthernetWiring;
  readonly ports: Ports;
  /** Opens the ENET's gate, and gives it and the PHY 50 MHz. */
  startClocks(bus: Bus): Task;
  /** The MAC address that is in the fuses, as its first two bytes and its last four, and the chip's unique id. */
  identify(bus: Bus): { readonly fused?: readonly number[]; readonly id: readonly number[] };
  gatherEntropy(bus: Bus, into: Uint8Array): Task;
}

/** Without one in the fuses, it is a locally administered address that holds all of the id, folded. */
function macOf({ fused, id: [low, high] }: ReturnType<EthernetPort["identify"]>): Uint8Array {
  const isFused = fused && (fused[0] & 0xffff || fused[1]) && !(fused[0] & 0x100);
  const [first, last] = isFused ? fused : [0x200 | (high >>> 24), low ^ high];
  const mac = new Uint8Array(6);
  viewOf(mac).setUint16(0, first);
  viewOf(mac).setUint32(2, last);
  return mac;
}

export class Enet {
  readonly mac: Uint8Array;
  readonly #bus: Bus;
  readonly #port: EthernetPort;
  #link: string | undefined;

  constructor(bus: Bus, port: EthernetPort) {
    this.#bus = bus;
    this.#port = port;
    this.mac = macOf(port.identify(bus));
  }

  /** Resets the PHY, and lets it negotiate. */
  *start(): Task {
    const bus = this.#bus;
    const { wiring, ports } = this.#port;
    const { resetPin, heldHigh, phy } = wiring;
    const steps = writeAll(new Sequence(), wiring.pads);
    for (const pin of heldHigh) ports.makeOutput(steps, pin, true);
    if (resetPin !== undefined) ports.makeOutput(steps, resetPin, false);
    runChecked(bus, steps.build(), "setting up Ethernet's pads");
    yield* this.#port.startClocks(bus);
    yield PHY_RESET_MS;
    if (resetPin !== undefined) ports.write(bus, resetPin, true);
    yield PHY_RESET_MS;
    this.#stop();
    const maker = this.#read(ID);
    if (maker === 0xffff) throw new Error(`no PHY answers at address ${phy}`);
    if (maker === MICREL) this.#write(KSZ8081_CONTROL2, this.#read(KSZ8081_CONTROL2) | CLOCK_OF_50_MHZ);
    this.#write(ADVERTISED, ALL_MODES);
    this.#write(CONTROL, NEGOTIATE);
  }

  /**
   * Says what link there is, and runs the ENET to suit it. The PHY shows a loss until that has been read, so between
   * two links there is always an answer of none.
   */
  followLink(resetRings: () => void): string | undefined {
    const bus = this.#bus;
    const { base } = this.#port;
    const isLinked = (this.#read(STATUS) & LINKED_AND_NEGOTIATED) === LINKED_AND_NEGOTIATED;
    if (this.#link) {
      if (isLinked && !(bus.read32(base + EIR) & BUS_ERROR)) return this.#link;
      this.#stop();
      this.#link = undefined;
    } else if (isLinked) {
      const modes = this.#read(PARTNER);
      const isFast = modes & (FULL_100 | HALF_100);
      const isFull = modes & (isFast ? FULL_100 : FULL_10);
      bus.write32(
        base + RCR,
        (MAX_FRAME_LENGTH << 16) | RMII | (isFast ? 0 : RMII_10T) | (isFull ? 0 : NO_RECEIVE_WHILE_SENDING),
      );
      bus.write32(base + TCR, isFull ? FULL_DUPLEX : 0);
      bus.write32(base + TFWR, STORE_AND_FORWARD);
      bus.write32(base + FTRL, MAX_FRAME_LENGTH);
      bus.write32(base + PALR, viewOf(this.mac).getUint32(0));
      bus.write32(base + PAUR, viewOf(this.mac).getUint16(4) * 0x10000);
      resetRings();
      bus.write32(base + ECR, RUN);
      this.#link = `${isFast ? 100 : 10} Mbit/s, ${isFull ? "full" : "half"} duplex`;
    }
    return this.#link;
  }

  #stop(): void {
    const { base } = this.#port;
    const steps = new Sequence().write32(base + ECR, OFF + RESET).poll(base + ECR, RESET, 0);
    runChecked(this.#bus, steps.write32(base + MSCR, MDIO_TIMING).build(), "resetting the ENET");
  }

  #read(register: number): number {
    this.#exchange(MDIO_READ, register, 0);
    return this.#bus.read32(this.#port.base + MMFR) & 0xffff;
  }

  #write(register: number, value: number): void {
    this.#exchange(MDIO_WRITE, register, value);
  }

  #exchange(operation: number, register: number, value: number): void {
    const { base, wiring } = this.#port;
    const steps = new Sequence()
      .write32(base + EIR, MII_DONE)
      .write32(base + MMFR, operation | (wiring.phy << 23) | (register << 18) | value)
      .poll(base + EIR, MII_DONE, MII_DONE);
    runChecked(this.#bus, steps.build(), "talking to the PHY");
  }
}
