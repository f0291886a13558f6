// A host's root port, with the PORTSC1 bits that EHCI and IP3516 share, and the packets of a transfer through it.
// Unless they are to interrupt, the controllers work only when a register is accessed, so an idle port costs nothing.
import { type AddressRange, type Chip, ModelError } from "../../chip-model.js";
import type { Speed, UsbDevice } from "./device.js";
import type { UsbSupply } from "./supplies.js";

const PORTSC1_CCS_MASK = 0x1;
const PORTSC1_CSC_MASK = 0x2;
const PORTSC1_PE_MASK = 0x4;
const PORTSC1_PEC_MASK = 0x8;
const PORTSC1_OCC_MASK = 0x20;
const PORTSC1_PR_MASK = 0x100;
const PORTSC1_PP_MASK = 0x1000;
const CHANGES = PORTSC1_CSC_MASK | PORTSC1_PEC_MASK | PORTSC1_OCC_MASK;

const DEBOUNCE_MS = 100;
const SHORTEST_RESET_MS = 50;
/** From when the controller finds a transfer to when that starts, so that a driver has to wait for each. */
const LATENCY_MS = 0.05;
const BYTES_PER_MS = { low: 150, full: 1200, high: 50_000 };

/** What is plugged in now. */
export type Socket = () => UsbDevice | undefined;

/** The high-speed hub that translates for a slower device. */
export interface Split {
  readonly hub: number;
  readonly port: number;
}

export interface Transfer {
  readonly address: number;
  readonly endpoint: number;
  readonly token: "out" | "in" | "setup";
  readonly maxPacket: number;
  /** Whether the descriptor is set up for a device of this speed. */
  suits(speed: Speed, split?: Split): boolean;
  /** The stretches of memory, in order, that the next `length` bytes take. */
  buffers(length: number): readonly AddressRange[];
  remaining: number;
  toggle: number;
  /** How many more transactions may fail. With 0 there is no limit. */
  tries: number;
}

export const TOKENS = ["out", "in", "setup"] as const;

export type Outcome = "waiting" | "done" | "stall" | "error" | "babble";

export class HostPort {
  readonly #chip: Chip;
  readonly #supply: UsbSupply;
  readonly #socket: Socket;
  /** After which the port ends a reset by itself. */
  readonly #resetMs: number;
  #status = 0;
  #device: UsbDevice | undefined;
  #connectedAt = 0;
  #resetAt = 0;
  #startsAt: number | undefined;

  constructor(chip: Chip, supply: UsbSupply, socket: Socket, resetMs = Infinity) {
    this.#chip = chip;
    this.#supply = supply;
    this.#socket = socket;
    this.#resetMs = resetMs;
  }

  get status(): number {
    return this.#status;
  }

  get speed(): Speed | undefined {
    return this.#status & PORTSC1_PE_MASK ? this.#device?.speed : undefined;
  }

  /** With the controller, which needs the PHY's clock for it. */
  reset(): void {
    const problem = this.#supply.phy.problem();
    if (problem) throw new ModelError(`the USB controller is reset with no clock from the PHY: ${problem}`);
    this.#status = 0;
    this.#device = undefined;
  }

  /** Catches up with time and with the socket. */
  update(): void {
    const { phy } = this.#supply;
    const now = this.#chip.now();
    let plugged = this.#status & PORTSC1_PP_MASK && this.#supply.switchesPower() ? this.#socket() : undefined;
    if (plugged?.isShorted) {
      this.#status = (this.#status & ~PORTSC1_PP_MASK) | PORTSC1_OCC_MASK;
      plugged = undefined;
    }
    if (plugged?.speed === "low" && !phy.takesLowSpeed()) plugged = undefined;
    // An idle high-speed bus looks the same with a device as without one.
    if (plugged !== this.#device && (this.speed !== "high" || phy.detectsDisconnect())) {
      this.#status &= ~(PORTSC1_CCS_MASK | PORTSC1_PE_MASK);
      this.#status |= PORTSC1_CSC_MASK | (plugged ? PORTSC1_CCS_MASK : 0);
      this.#device = plugged;
      this.#connectedAt = now;
    }
    const resetEnd = this.#resetAt + this.#resetMs;
    if (this.#status & PORTSC1_PR_MASK && now >= resetEnd) this.#endReset(resetEnd);
  }

  write(value: number): void {
    const now = this.#chip.now();
    const wasResetting = this.#status & PORTSC1_PR_MASK;
    this.#status &= ~((value & CHANGES) | (~value & PORTSC1_PE_MASK) | PORTSC1_PP_MASK);
    this.#status |= value & PORTSC1_PP_MASK;
    if (value & PORTSC1_PR_MASK && !wasResetting) {
      const problem = this.#supply.lineProblem?.();
      if (problem) throw new ModelError(`the USB port is reset while ${problem}`);
      if (now < this.#connectedAt + DEBOUNCE_MS) throw new ModelError("the USB port is reset before it has settled");
      if (this.#supply.phy.detectsDisconnect())
        throw new ModelError("the USB port is reset with its disconnect detector on");
      this.#status = (this.#status & ~PORTSC1_PE_MASK) | PORTSC1_PR_MASK;
      this.#resetAt = now;
    } else if (wasResetting && !(value & PORTSC1_PR_MASK)) {
      if (now < this.#resetAt + SHORTEST_RESET_MS) throw new ModelError("the USB port's reset is cut short");
      this.#endReset(now);
    }
  }

  /** Moves packets until the transfer ends or the device asks for time. */
  run(transfer: Transfer): Outcome {
    this.#startsAt ??= this.#chip.now() + LATENCY_MS;
    if (this.#chip.now() < this.#startsAt) return "waiting";
    // A port that is not enabled sends nothing, and the transfer stays where it is.
    if (!this.speed) return "waiting";
    const behind = this.#device?.behind(transfer.address);
    const device = behind?.device ?? this.#device;
    const speed = device?.speed ?? this.speed;
    // Nothing can be said of a transfer to a device that has left its hub.
    if ((behind || !this.#device?.isHub) && !transfer.suits(speed, speed === this.speed ? undefined : behind)) {
      throw new ModelError(`a transfer is not set up for a ${speed}-speed device`);
    }
    let outcome: Outcome | undefined;
    while (!outcome) outcome = this.#transact(transfer, device);
    if (outcome !== "waiting") this.#startsAt = undefined;
    return outcome;
  }

  #endReset(time: number): void {
    this.#status = (this.#status & ~PORTSC1_PR_MASK) | (this.#device ? PORTSC1_PE_MASK : 0);
    this.#device?.reset(time);
  }

  #transact(transfer: Transfer, device: UsbDevice | undefined): Outcome | undefined {
    const { endpoint, token, toggle, maxPacket } = transfer;
    const { memory } = this.#chip;
    const room = Math.min(transfer.remaining, maxPacket);
    let reply: ReturnType<UsbDevice["send" | "receive"]> = "silence";
    if (device && this.#device === this.#socket() && device.hears(transfer.address)) {
      if (token === "in") reply = device.send(endpoint, toggle, maxPacket);
      else {
        const data = Buffer.concat(transfer.buffers(room).map(({ address, size }) => memory.readBlock(address, size)));
        reply = token === "setup" ? device.setup(data, toggle) : device.receive(endpoint, toggle, maxPacket, data);
      }
    }
    if (reply === "nak" || (reply === "silence" && transfer.tries === 0)) return "waiting";
    if (reply === "silence") return --transfer.tries === 0 ? "error" : undefined;
    if (reply === "stall") return reply;
    const length = reply === "ack" ? room : reply.length;
    if (length > room) return "babble";
    if (reply !== "ack") {
      let rest = reply;
      for (const { address, size } of transfer.buffers(length)) {
        memory.writeBlock(address, rest.subarray(0, size));
        rest = rest.subarray(size);
      }
    }
    this.#chip.spend(length / BYTES_PER_MS[device?.speed ?? "high"]);
    transfer.remaining -= length;
    transfer.toggle ^= 1;
    return transfer.remaining === 0 || length < maxPacket ? "done" : undefined;
  }
}
