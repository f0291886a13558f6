// The device on the port: its transfers, and its way from a reset to a configured disk (USB 2.0, chapter 9).
import { Refusal } from "../../refusal.js";
import type { Task } from "../../task.js";
import type { Bus } from "../bus.js";
import {
  CONFIGURATION,
  CONFIGURATION_HEADER_LENGTH,
  DEVICE,
  damaged,
  findStorage,
  HUB,
  isPacketSize,
  MAX_CONFIGURATION_LENGTH,
  type StorageInterface,
  TO_HOST,
} from "./descriptors.js";
import {
  BusError,
  type HostController,
  IN,
  OUT,
  PENDING,
  type Pipe,
  pauseAfter,
  SETUP,
  type Speed,
  STALLED,
  Unplugged,
} from "./host.js";
import { Hub } from "./hub.js";

const TO_DEVICE = 0;
const TO_ENDPOINT = 2;
const CLEAR_FEATURE = 1;
const SET_ADDRESS = 5;
const GET_DESCRIPTOR = 6;
const SET_CONFIGURATION = 9;
const ENDPOINT_HALT = 0;

const SETUP_LENGTH = 8;
/** As far as the size of the control pipe's packets, and so within the first packet of any device. */
const DEVICE_PREFIX_LENGTH = 8;
const DEVICE_DESCRIPTOR_LENGTH = 18;
const ROOT_ADDRESS = 1;
const ADDRESS_BEHIND_HUB = 2;
const SETTLE_MS = 10;

const CONTROL_LIMIT_MS = 5000;
/** Some sticks hold up their first command for seconds. */
const BULK_LIMIT_MS = 10_000;

export class UsbDevice {
  readonly bus: Bus;
  readonly host: HostController;
  /** The control pipe, and once the device is configured, bulk IN and bulk OUT. */
  pipes: readonly Pipe[] = [controlPipe(SETUP_LENGTH)];
  /** On the root port, if the last enumeration found one there. */
  hub: Hub<UsbDevice> | undefined;
  /** Of that hub, or 0. */
  #port = 0;
  #address = 0;
  #speed: Speed = "high";

  constructor(bus: Bus, host: HostController) {
    this.bus = bus;
    this.host = host;
  }

  /** Resets the port and configures the disk on it, or the first one behind a hub. Throws a `Refusal` if there is none. */
  *enumerate(): Task<StorageInterface> {
    this.hub = undefined;
    this.#port = 0;
    yield* this.#open(0, [controlPipe(SETUP_LENGTH)]);
    const { isHub, configuration } = yield* this.#describe(yield* this.host.port.reset(), ROOT_ADDRESS);
    if (!isHub) return yield* this.#configure(configuration);
    yield* this.demand(TO_DEVICE, SET_CONFIGURATION, configuration[5], 0);
    const upstream = new UsbDevice(this.bus, this.host);
    upstream.#speed = this.#speed;
    yield* upstream.#open(ROOT_ADDRESS, this.pipes);
    const hub = new Hub(upstream);
    const ports = yield* hub.start();
    this.hub = hub;
    let refusal: Error | undefined;
    for (const port of ports) {
      this.#port = port;
      try {
        const speed = yield* hub.reset(port);
        if (speed === "low") throw new Refusal("this is a keyboard, a mouse or the like, not a disk");
        return yield* this.#configure((yield* this.#describe(speed, ADDRESS_BEHIND_HUB)).configuration);
      } catch (error) {
        if (!(error instanceof Refusal || error instanceof BusError)) throw error;
        refusal ??= error;
      }
      yield* hub.disable(port);
    }
    throw refusal ?? new Unplugged();
  }

  /** Directs the next transfers to this device again. */
  select(): Task {
    return this.#open(this.#address, this.pipes);
  }

  /** Gives a device that has just been reset its address, and reads its first configuration. */
  *#describe(speed: Speed, address: number): Task<{ isHub: boolean; configuration: Uint8Array }> {
    this.#speed = speed;
    yield* this.#open(0, [controlPipe(speed === "low" ? 8 : 64)]);
    const prefix = yield* this.#descriptor(DEVICE, DEVICE_PREFIX_LENGTH);
    if (!isPacketSize(prefix[7], 64)) throw damaged();
    yield* this.demand(TO_DEVICE, SET_ADDRESS, address, 0);
    yield SETTLE_MS;
    yield* this.#open(address, [controlPipe(prefix[7])]);
    // Every PC reads this next, so devices are made to expect it.
    yield* this.#descriptor(DEVICE, DEVICE_DESCRIPTOR_LENGTH);
    const header = yield* this.#descriptor(CONFIGURATION, CONFIGURATION_HEADER_LENGTH);
    const length = Math.min(header[2] | (header[3] << 8), MAX_CONFIGURATION_LENGTH);
    if (length < CONFIGURATION_HEADER_LENGTH) throw damaged();
    return { isHub: prefix[4] === HUB, configuration: yield* this.#descriptor(CONFIGURATION, length) };
  }

  *#configure(configuration: Uint8Array): Task<StorageInterface> {
    const storage = findStorage(configuration, this.#speed);
    yield* this.demand(TO_DEVICE, SET_CONFIGURATION, storage.configuration, 0);
    const bulk = [storage.input, storage.output].map((found, at) => ({ ...found, index: at + 1, toggle: 0 }));
    yield* this.#open(this.#address, [this.pipes[0], ...bulk]);
    return storage;
  }

  /** Behind a hub, only the hub knows that a device has gone. */
  *#failure(problem: string): Task<Error> {
    const isGone = !this.host.port.isSteady() || (this.hub && (yield* this.hub.hasChanged(this.#port)));
    yield* this.select();
    return isGone ? new Unplugged() : new BusError(problem);
  }

  /** Gives the number of bytes moved, which is at most `length`, or STALLED. */
  *transfer(pipe: Pipe, token: number, buffer: number, length: number): Task<number> {
    const { host } = this;
    host.submit(pipe, token, buffer, length);
    let moved = host.outcome();
    for (let waited = 0; moved === PENDING; moved = host.outcome()) {
      if (waited > 0 && !host.port.isSteady()) throw new Unplugged();
      if (waited > (pipe.index > 0 ? BULK_LIMIT_MS : CONTROL_LIMIT_MS)) {
        throw yield* this.#failure("it does not answer");
      }
      const pause = pauseAfter(waited);
      waited += pause;
      yield pause;
    }
    if (moved === STALLED) return moved;
    if (moved < 0 || moved > length) {
      // A port takes a moment to notice that its device is gone.
      yield SETTLE_MS;
      throw yield* this.#failure("its answers are garbled or lost");
    }
    // A transfer that ends early ends with a short packet, which may be empty.
    const packets = moved < length ? Math.floor(moved / pipe.maxPacket) + 1 : Math.ceil(moved / pipe.maxPacket);
    pipe.toggle ^= packets & 1;
    return moved;
  }

  /** A control transfer that brings up to `length` bytes to `host.data`. Gives their number, or STALLED. */
  *request(type: number, request: number, value: number, index: number, length: number): Task<number> {
    const { bus, host } = this;
    const [pipe] = this.pipes;
    bus.write32(host.packet, type | (request << 8) | (value << 16));
    bus.write32(host.packet + 4, index | (length << 16));
    pipe.toggle = 0;
    if ((yield* this.transfer(pipe, SETUP, host.packet, SETUP_LENGTH)) === STALLED) return STALLED;
    const received = length > 0 ? yield* this.transfer(pipe, IN, host.data, length) : 0;
    if (received === STALLED) return STALLED;
    pipe.toggle = 1;
    return (yield* this.transfer(pipe, length > 0 ? OUT : IN, host.packet, 0)) === STALLED ? STALLED : received;
  }

  /** A request without data, which the device must accept. */
  *demand(type: number, request: number, value: number, index: number): Task {
    if ((yield* this.request(type, request, value, index, 0)) === STALLED) {
      throw new BusError(`it refuses USB request ${request}`);
    }
  }

  *clearHalt(pipe: Pipe, token: number): Task {
    yield* this.demand(TO_ENDPOINT, CLEAR_FEATURE, ENDPOINT_HALT, pipe.endpoint | (token === IN ? TO_HOST : 0));
    pipe.toggle = 0;
  }

  *#descriptor(type: number, length: number): Task<Uint8Array> {
    const received = yield* this.request(TO_HOST, GET_DESCRIPTOR, type << 8, 0, length);
    if (received < DEVICE_PREFIX_LENGTH) throw new BusError("it does not describe itself");
    const bytes = new Uint8Array(received);
    this.bus.readBlock(this.host.data, bytes);
    return bytes;
  }

  #open(address: number, pipes: readonly Pipe[]): Task {
    this.#address = address;
    this.pipes = pipes;
    const isSplit = this.hub && this.#speed !== this.hub.device.#speed;
    return this.host.open(address, this.#speed, pipes, isSplit ? { hub: ROOT_ADDRESS, port: this.#port } : undefined);
  }
}

function controlPipe(maxPacket: number): Pipe {
  return { index: 0, endpoint: 0, maxPacket, toggle: 0 };
}
