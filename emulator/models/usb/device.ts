// A USB device, packet by packet (USB 2.0, chapters 8 and 9). What a host must not do is a ModelError.
import { ModelError } from "../../chip-model.js";

export type Speed = "low" | "full" | "high";
/** "silence" is no answer at all, or one that is garbled. */
export type Refusal = "nak" | "stall" | "silence";

export interface Request {
  readonly type: number;
  readonly request: number;
  readonly value: number;
  readonly index: number;
  readonly length: number;
}

/** What a device does beyond the standard requests. Endpoints are addresses, with bit 7 for IN. */
export interface UsbFunction {
  reset(): void;
  request(request: Request): Uint8Array | "nak" | "stall";
  send(endpoint: number): Uint8Array | Refusal;
  receive(endpoint: number, data: Uint8Array): "ack" | Refusal;
  clearHalt(endpoint: number): void;
  /** Of a hub: what is behind its enabled ports. */
  downstream?(): readonly { readonly port: number; readonly device: UsbDevice }[];
}

export interface DeviceFacts {
  readonly speed: Speed;
  readonly deviceClass?: number;
  readonly controlPacket?: number;
  /** The whole configuration descriptor. */
  readonly configuration: Uint8Array;
  /** The packet size of each bulk endpoint. */
  readonly endpoints?: ReadonlyMap<number, number>;
  readonly function?: UsbFunction;
}

const STANDARD = { setAddress: 0x0005, setConfiguration: 0x0009, clearHalt: 0x0201, getDescriptor: 0x8006 };
const TYPE_CLASS = 0x20;
const DIRECTION_IN = 0x80;
const RESET_RECOVERY_MS = 10;
const SET_ADDRESS_RECOVERY_MS = 2;
const NOTHING = new Uint8Array(0);

interface Control {
  readonly request: Request;
  answer: Uint8Array | "nak" | "stall";
  hasData: boolean;
}

export class UsbDevice {
  /** Whether it trips the port's over-current switch. */
  isShorted = false;
  /** It misses this many of the next transactions, as over a bad cable. */
  losses = 0;
  portResets = 0;
  readonly #facts: DeviceFacts;
  readonly #now: () => number;
  readonly #controlPacket: number;
  readonly #toggles = new Map<number, number>();
  #address = 0;
  #isConfigured = false;
  #deafUntil = 0;
  #control: Control | undefined;

  constructor(facts: DeviceFacts, now: () => number) {
    this.#facts = facts;
    this.#now = now;
    this.#controlPacket = facts.controlPacket ?? (facts.speed === "high" ? 64 : 8);
  }

  get speed(): Speed {
    return this.#facts.speed;
  }

  get isHub(): boolean {
    return this.#facts.function?.downstream !== undefined;
  }

  /** The device behind this one that has an address, with the hub's own address and its port. */
  behind(address: number): { device: UsbDevice; hub: number; port: number } | undefined {
    const found = this.#facts.function?.downstream?.().filter(({ device }) => device.#address === address) ?? [];
    if (found.length + Number(address === this.#address) > 1)
      throw new ModelError(`two USB devices have address ${address}`);
    return found[0] && { ...found[0], hub: this.#address };
  }

  /** A reset of the port ended at this time. */
  reset(endedAt: number): void {
    this.portResets++;
    this.#address = 0;
    this.#isConfigured = false;
    this.#control = undefined;
    this.#deafUntil = endedAt + RESET_RECOVERY_MS;
    this.#facts.function?.reset();
  }

  /** Whether it hears a token for this address. */
  hears(address: number): boolean {
    if (this.#now() < this.#deafUntil) throw new ModelError("the USB device is addressed in its recovery time");
    if (this.losses === 0) return address === this.#address;
    this.losses--;
    return false;
  }

  setup(data: Uint8Array, toggle: number): "ack" {
    if (data.length !== 8 || toggle !== 0) throw new ModelError("a SETUP packet is not 8 bytes of DATA0");
    const [value, index, length] = [2, 4, 6].map((at) => data[at] | (data[at + 1] << 8));
    const request = { type: data[0], request: data[1], value, index, length };
    if (length > 0 && !(request.type & DIRECTION_IN)) throw new ModelError("control writes are not modelled");
    const answer = this.#answer(request);
    const cut = typeof answer === "string" ? answer : answer.subarray(0, length);
    this.#control = { request, answer: cut, hasData: length > 0 };
    this.#toggles.set(0, 1);
    return "ack";
  }

  /** An IN transaction. `toggle` and `maxPacket` are what the host expects. */
  send(endpoint: number, toggle: number, maxPacket: number): Uint8Array | Refusal {
    if (endpoint === 0) return this.#sendControl(toggle);
    const address = endpoint | DIRECTION_IN;
    const packet = this.#functionAt(address, maxPacket).send(address);
    if (typeof packet !== "string") this.#flip(address, toggle);
    return packet;
  }

  /** An OUT transaction. */
  receive(endpoint: number, toggle: number, maxPacket: number, data: Uint8Array): "ack" | Refusal {
    if (endpoint === 0) return this.#endControl(toggle, data.length === 0 && this.#control?.request.length !== 0);
    const handshake = this.#functionAt(endpoint, maxPacket).receive(endpoint, data);
    if (handshake === "ack") this.#flip(endpoint, toggle);
    return handshake;
  }

  #answer(request: Request): Control["answer"] {
    const { configuration, deviceClass = 0, endpoints, function: own } = this.#facts;
    const { type, value, index } = request;
    if (type & TYPE_CLASS) return (this.#isConfigured && own?.request(request)) || "stall";
    switch ((type << 8) | request.request) {
      case STANDARD.getDescriptor:
        if (value === 0x200) return configuration;
        if (value !== 0x100) return "stall";
        return Uint8Array.of(18, 1, 0, 2, deviceClass, 0, 0, this.#controlPacket, 0x09, 0x12, 1, 0, 0, 1, 0, 0, 0, 1);
      case STANDARD.setAddress:
        return this.#isConfigured || value > 127 ? "stall" : NOTHING;
      case STANDARD.setConfiguration:
        if (this.#address === 0 || value !== configuration[5]) return "stall";
        this.#isConfigured = true;
        this.#toggles.clear();
        return NOTHING;
      case STANDARD.clearHalt:
        if (!this.#isConfigured || value !== 0 || !endpoints?.has(index)) return "stall";
        this.#toggles.delete(index);
        own?.clearHalt(index);
        return NOTHING;
      default:
        return "stall";
    }
  }

  #sendControl(toggle: number): Uint8Array | Refusal {
    const control = this.#control;
    if (!control || typeof control.answer === "string" || !control.hasData) {
      const handshake = this.#endControl(toggle, control?.request.length === 0);
      return handshake === "ack" ? NOTHING : handshake;
    }
    const packet = control.answer.subarray(0, this.#controlPacket);
    control.answer = control.answer.subarray(packet.length);
    control.hasData = packet.length === this.#controlPacket;
    this.#flip(0, toggle);
    return packet;
  }

  /** The status stage. */
  #endControl(toggle: number, isInTurn: boolean): "ack" | Refusal {
    const control = this.#control;
    if (typeof control?.answer === "string") return control.answer;
    if (!control || !isInTurn || toggle !== 1) throw new ModelError("a control transfer's stages are out of order");
    if (((control.request.type << 8) | control.request.request) === STANDARD.setAddress) {
      this.#address = control.request.value;
      this.#deafUntil = this.#now() + SET_ADDRESS_RECOVERY_MS;
    }
    this.#control = undefined;
    return "ack";
  }

  #functionAt(endpoint: number, maxPacket: number): UsbFunction {
    const { endpoints, function: own } = this.#facts;
    if (!own || !this.#isConfigured || endpoints?.get(endpoint) !== maxPacket) {
      throw new ModelError(`the USB device has no endpoint 0x${endpoint.toString(16)} of ${maxPacket} bytes now`);
    }
    return own;
  }

  /** On the wire, a packet with the wrong toggle is taken for a repeat and silently lost. */
  #flip(endpoint: number, toggle: number): void {
    if (toggle !== (this.#toggles.get(endpoint) ?? 0)) {
      throw new ModelError(`the data toggle of endpoint 0x${endpoint.toString(16)} is out of step`);
    }
    this.#toggles.set(endpoint, toggle ^ 1);
  }
}

export function interfaceDescriptor(number: number, endpoints: number, kind: readonly number[], setting = 0): number[] {
  return [9, 4, number, setting, endpoints, ...kind, 0];
}

export function endpointDescriptor(address: number, attributes: number, maxPacket: number): number[] {
  return [7, 5, address, attributes, maxPacket & 0xff, maxPacket >> 8, 0];
}

export function configurationDescriptor(interfaces: number, ...descriptors: readonly number[][]): Uint8Array {
  const body = descriptors.flat();
  const length = 9 + body.length;
  return Uint8Array.of(9, 2, length & 0xff, length >> 8, interfaces, 1, 0, 0x80, 100, ...body);
}
