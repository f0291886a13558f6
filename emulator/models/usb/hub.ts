// A hub (USB 2.0, chapter 11): ports that it powers, resets and reports on, and the way to the devices behind them.
import { ModelError } from "../../chip-model.js";
import {
  configurationDescriptor,
  endpointDescriptor,
  interfaceDescriptor,
  type Refusal,
  type Request,
  UsbDevice,
  type UsbFunction,
} from "./device.js";
import type { Socket } from "./port.js";

const REQUEST = { hubStatus: 0xa000, descriptor: 0xa006, portStatus: 0xa300, clear: 0x2301, set: 0x2303 };
/** Each is also the number of its bit in a port's status. */
const FEATURE = { connection: 0, enable: 1, reset: 4, power: 8, connectionChange: 16, resetChange: 20 };
const SPEED_BITS = { full: 0, low: 0x200, high: 0x400 };
const STATUS_IN = 0x81;
const HUB_CLASS = 9;
const POWER_GOOD_MS = 100;
const RESET_MS = 15;
const NOTHING = new Uint8Array(0);

class Port {
  status = 0;
  device: UsbDevice | undefined;
  /** When its power, its connection or its reset began. */
  since = 0;

  has(feature: number): boolean {
    return (this.status & (1 << feature)) !== 0;
  }

  put(feature: number, isOn: boolean): void {
    this.status = (this.status & ~(1 << feature)) | (Number(isOn) << feature);
  }
}

class Hub implements UsbFunction {
  readonly #sockets: readonly Socket[];
  readonly #speed: "full" | "high";
  readonly #now: () => number;
  #ports: Port[] = [];

  constructor(sockets: readonly Socket[], speed: "full" | "high", now: () => number) {
    this.#sockets = sockets;
    this.#speed = speed;
    this.#now = now;
    this.reset();
  }

  reset(): void {
    this.#ports = this.#sockets.map(() => new Port());
  }

  downstream(): { readonly port: number; readonly device: UsbDevice }[] {
    this.#update();
    return this.#ports.flatMap((port, index) =>
      port.device && port.has(FEATURE.enable) ? [{ port: index + 1, device: port.device }] : [],
    );
  }

  request({ type, request, value, index }: Request): Uint8Array | "stall" {
    const kind = (type << 8) | request;
    const port = this.#ports[index - 1];
    this.#update();
    if (kind === REQUEST.hubStatus) return new Uint8Array(4);
    if (kind === REQUEST.descriptor)
      return Uint8Array.of(9, 0x29, this.#ports.length, 9, 0, POWER_GOOD_MS / 2, 100, 0, 0xff);
    if (!port) return "stall";
    if (kind === REQUEST.portStatus) {
      const speed = port.has(FEATURE.enable) && port.device ? SPEED_BITS[port.device.speed] : 0;
      return new Uint8Array(Uint32Array.of(port.status | speed).buffer);
    }
    if (kind === REQUEST.clear && (value === FEATURE.enable || value >= FEATURE.connectionChange))
      port.put(value, false);
    else if (kind === REQUEST.set && (value === FEATURE.power || value === FEATURE.reset)) this.#set(port, value);
    else return "stall";
    return NOTHING;
  }

  /** A bit for each port that has a change. */
  send(): Uint8Array | Refusal {
    this.#update();
    const changes = this.#ports.reduce((bits, { status }, index) => (status >>> 16 ? bits | (2 << index) : bits), 0);
    return changes ? Uint8Array.of(changes) : "nak";
  }

  receive(): Refusal {
    return "stall";
  }

  clearHalt(): void {}

  #set(port: Port, feature: number): void {
    if (port.has(feature)) return;
    if (feature === FEATURE.reset && !port.device) return;
    port.put(feature, true);
    port.put(FEATURE.enable, false);
    port.since = this.#now();
  }

  #update(): void {
    const now = this.#now();
    for (const [index, port] of this.#ports.entries()) {
      const isLive = port.has(FEATURE.power) && (port.device || now >= port.since + POWER_GOOD_MS);
      const plugged = isLive ? this.#sockets[index]() : undefined;
      if (plugged?.speed === "high" && this.#speed === "full")
        throw new ModelError("a fall back to full speed is not modelled");
      if (plugged !== port.device) {
        port.device = plugged;
        port.status &= ~((1 << FEATURE.enable) | (1 << FEATURE.reset));
        port.put(FEATURE.connection, plugged !== undefined);
        port.put(FEATURE.connectionChange, true);
      }
      if (!port.has(FEATURE.reset) || now < port.since + RESET_MS) continue;
      port.put(FEATURE.reset, false);
      port.put(FEATURE.enable, true);
      port.put(FEATURE.resetChange, true);
      // NXP's host gives a device no time to recover once a hub reports this, so the hub's time includes that.
      port.device?.reset(port.since);
    }
  }
}

/** It has up to seven ports. */
export function hubDevice(sockets: readonly Socket[], now: () => number, speed: "full" | "high" = "high"): UsbDevice {
  const status = [...endpointDescriptor(STATUS_IN, 3, 1).slice(0, -1), speed === "high" ? 8 : 16];
  const configuration = configurationDescriptor(1, interfaceDescriptor(0, 1, [HUB_CLASS, 0, 0]), status);
  const endpoints = new Map([[STATUS_IN, 1]]);
  return new UsbDevice(
    { speed, deviceClass: HUB_CLASS, configuration, endpoints, function: new Hub(sockets, speed, now) },
    now,
  );
}
