// A hub on the root port (USB 2.0, chapter 11). Its ports are asked by control transfers, so no periodic schedule runs.
import type { Task } from "../../task.js";
import type { Bus } from "../bus.js";
import { BusError, type HostController, type Speed } from "./host.js";

const FROM_HUB = 0xa0;
const FROM_PORT = 0xa3;
const TO_PORT = 0x23;
const GET_STATUS = 0;
const CLEAR_FEATURE = 1;
const SET_FEATURE = 3;
const GET_DESCRIPTOR = 6;
const HUB_DESCRIPTOR = 0x2900;

// Features of a port. Each is also the number of its bit in the status.
const CONNECTION = 0;
const ENABLE = 1;
const RESET = 4;
const POWER = 8;
const LOW_SPEED = 9;
const HIGH_SPEED = 10;
const CONNECTION_CHANGE = 16;
const RESET_CHANGE = 20;

/** No more ports are looked at. */
const MAX_PORTS = 15;
const DEBOUNCE_MS = 110;
const RESET_LOOK_MS = 20;
const RESET_LOOKS = 25;
const RECOVERY_MS = 20;
const WATCH_PERIOD_MS = 200;

const has = (status: number, feature: number): boolean => ((status >>> feature) & 1) === 1;

/** What a hub needs of the device that it is. */
interface Controlled {
  readonly bus: Bus;
  readonly host: HostController;
  select(): Task;
  request(type: number, request: number, value: number, index: number, length: number): Task<number>;
  demand(type: number, request: number, value: number, index: number): Task;
}

export class Hub<Device extends Controlled = Controlled> {
  readonly device: Device;
  #portCount = 0;

  /** `device` has been configured. */
  constructor(device: Device) {
    this.device = device;
  }

  /** Powers the ports, and gives those that have a device. From then on `hasChanged` tells of others. */
  *start(): Task<number[]> {
    const { device } = this;
    if ((yield* device.request(FROM_HUB, GET_DESCRIPTOR, HUB_DESCRIPTOR, 0, 8)) < 6) {
      throw new BusError("the hub does not describe itself");
    }
    this.#portCount = Math.min(device.bus.read8(device.host.data + 2), MAX_PORTS);
    const powerGoodMs = 2 * device.bus.read8(device.host.data + 5);
    for (let port = 1; port <= this.#portCount; port++) yield* device.demand(TO_PORT, SET_FEATURE, POWER, port);
    yield powerGoodMs + DEBOUNCE_MS;
    const occupied: number[] = [];
    for (let port = 1; port <= this.#portCount; port++) {
      yield* device.demand(TO_PORT, CLEAR_FEATURE, CONNECTION_CHANGE, port);
      if (has(yield* this.#status(port), CONNECTION)) occupied.push(port);
    }
    return occupied;
  }

  *reset(port: number): Task<Speed> {
    yield* this.device.select();
    yield* this.device.demand(TO_PORT, SET_FEATURE, RESET, port);
    let status = 0;
    for (let look = 0; look < RESET_LOOKS && !has(status, RESET_CHANGE); look++) {
      yield RESET_LOOK_MS;
      status = yield* this.#status(port);
    }
    if (!has(status, ENABLE)) throw new BusError("it does not come out of a reset");
    yield* this.device.demand(TO_PORT, CLEAR_FEATURE, RESET_CHANGE, port);
    yield RECOVERY_MS;
    return has(status, HIGH_SPEED) ? "high" : has(status, LOW_SPEED) ? "low" : "full";
  }

  /** Its device then hears nothing, so another can have its address. */
  *disable(port: number): Task {
    yield* this.device.select();
    yield* this.device.demand(TO_PORT, CLEAR_FEATURE, ENABLE, port);
  }

  *hasChanged(port: number): Task<boolean> {
    yield* this.device.select();
    return has(yield* this.#status(port), CONNECTION_CHANGE);
  }

  /** Ends when anything is plugged in or pulled out. */
  *awaitChange(): Task {
    yield* this.device.select();
    for (;;) {
      for (let port = 1; port <= this.#portCount; port++) if (has(yield* this.#status(port), CONNECTION_CHANGE)) return;
      yield WATCH_PERIOD_MS;
    }
  }

  *#status(port: number): Task<number> {
    const { device } = this;
    if ((yield* device.request(FROM_PORT, GET_STATUS, 0, port, 4)) !== 4) throw new BusError("the hub does not answer");
    return device.bus.read32(device.host.data);
  }
}
