// The device on the port: its transfers, and its way from a reset to a configured disk (USB 2.0, chapter 9).
import type { Task } from "../../task.js";
import type { Bus } from "../bus.js";
import {
  CONFIGURATION,
  CONFIGURATION_HEADER_LENGTH,
  DEVICE,
  damaged,
  findStorage,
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
const ADDRESS = 1;
const SETTLE_MS = 10;

const CONTROL_LIMIT_MS = 5000;
/** Some sticks hold up their first command for seconds. */
const BULK_LIMIT_MS = 10_000;

export class UsbDevice {
  readonly bus: Bus;
  readonly host: HostController;
  /** The control pipe, and once the device is configured, bulk IN and bulk OUT. */
  pipes: readonly Pipe[] = [controlPipe(SETUP_LENGTH)];
  #address = 0;
  #speed: Speed = "high";

  constructor(bus: Bus, host: HostController) {
    this.bus = bus;
    this.host = host;
  }

  /** Resets the port and configures the device. Throws a `Refusal` if that is no disk. */
  *enumerate(): Task<StorageInterface> {
    yield* this.#open(0, [controlPipe(SETUP_LENGTH)]);
    this.#speed = yield* this.host.port.reset();
    yield* this.#open(0, [controlPipe(this.#speed === "low" ? 8 : 64)]);
    const maxPacket = (yield* this.#descriptor(DEVICE, DEVICE_PREFIX_LENGTH))[7];
    if (!isPacketSize(maxPacket, 64)) throw damaged();
    yield* this.demand(TO_DEVICE, SET_ADDRESS, ADDRESS, 0);
    yield SETTLE_MS;
    const control = controlPipe(maxPacket);
    yield* this.#open(ADDRESS, [control]);
    // Every PC reads this next, so devices are made to expect it.
    yield* this.#descriptor(DEVICE, DEVICE_DESCRIPTOR_LENGTH);
    const header = yield* this.#descriptor(CONFIGURATION, CONFIGURATION_HEADER_LENGTH);
    const length = Math.min(header[2] | (header[3] << 8), MAX_CONFIGURATION_LENGTH);
    if (length < CONFIGURATION_HEADER_LENGTH) throw damaged();
    const storage = findStorage(yield* this.#descriptor(CONFIGURATION, length), this.#speed);
    yield* this.demand(TO_DEVICE, SET_CONFIGURATION, storage.configuration, 0);
    const bulk = [storage.input, storage.output].map((found, at) => ({ ...found, index: at + 1, toggle: 0 }));
    yield* this.#open(ADDRESS, [control, ...bulk]);
    return storage;
  }

  /** Gives the number of bytes moved, which is at most `length`, or STALLED. */
  *transfer(pipe: Pipe, token: number, buffer: number, length: number): Task<number> {
    const { host } = this;
    host.submit(pipe, token, buffer, length);
    let moved = host.outcome();
    for (let waited = 0; moved === PENDING; moved = host.outcome()) {
      if (waited > 0 && !host.port.isSteady()) throw new Unplugged();
      if (waited > (pipe.index > 0 ? BULK_LIMIT_MS : CONTROL_LIMIT_MS)) {
        yield* this.#open(this.#address, this.pipes);
        throw new BusError("it does not answer");
      }
      const pause = pauseAfter(waited);
      waited += pause;
      yield pause;
    }
    if (moved === STALLED) return moved;
    if (moved < 0 || moved > length) {
      // A port takes a moment to notice that its device is gone.
      yield SETTLE_MS;
      throw host.port.isSteady() ? new BusError("its answers are garbled or lost") : new Unplugged();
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
    return this.host.open(address, this.#speed, pipes);
  }
}

function controlPipe(maxPacket: number): Pipe {
  return { index: 0, endpoint: 0, maxPacket, toggle: 0 };
}
