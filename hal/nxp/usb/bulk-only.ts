// USB mass storage's Bulk-Only Transport: a command wrapper (CBW) out, data in, and a status wrapper (CSW) in.
import { viewOf } from "../../binary.js";
import type { Task } from "../../task.js";
import { type StorageInterface, TO_HOST } from "./descriptors.js";
import type { UsbDevice } from "./device.js";
import { BusError, IN, OUT, STALLED } from "./host.js";

/** What `execute` gives for a command that arrived, and failed. The device's sense data say why. */
export const CHECK_CONDITION = -1;

const TO_INTERFACE = 0x21;
const GET_MAX_LUN = 0xfe;
const MASS_STORAGE_RESET = 0xff;
const MAX_LUN = 15;

const CBW_SIGNATURE = 0x43425355;
const CBW_LENGTH = 31;
const COMMAND_OFFSET = 15;
const PADDED_COMMAND_LENGTH = 12;
const CSW_SIGNATURE = 0x53425355;
const CSW_LENGTH = 13;
const PASSED = 0;
const COMMAND_FAILED = 1;

const ATTEMPTS = 3;
const AFTER_RESET_MS = 100;

export class BulkOnly {
  readonly device: UsbDevice;
  readonly #wrapper = new Uint8Array(CBW_LENGTH);
  readonly #view = viewOf(this.#wrapper);
  #interface!: StorageInterface;
  #tag = 0;
  #needsPortReset = true;

  constructor(device: UsbDevice) {
    this.device = device;
    this.#view.setUint32(0, CBW_SIGNATURE, true);
  }

  /** Configures the device, and gives its number of logical units. */
  *connect(): Task<number> {
    const { device } = this;
    for (let attempt = 1; this.#needsPortReset; attempt++) {
      try {
        yield* this.#resetPort();
      } catch (error) {
        if (!(error instanceof BusError) || attempt === ATTEMPTS) throw error;
        yield AFTER_RESET_MS;
      }
    }
    // A device with one unit may stall this request, and some do worse.
    try {
      const received = yield* device.request(TO_HOST | TO_INTERFACE, GET_MAX_LUN, 0, this.#interface.number, 1);
      const last = received === 1 ? device.bus.read8(device.host.data) : 0;
      return last > MAX_LUN ? 1 : last + 1;
    } catch (error) {
      if (!(error instanceof BusError)) throw error;
      this.#needsPortReset = true;
      return 1;
    }
  }

  /**
   * Runs a command that brings up to `length` bytes to `host.data`, and gives their number or CHECK_CONDITION.
   * If the transport fails, it tries again after a reset recovery, and then after a reset of the port.
   */
  *execute(lun: number, command: Uint8Array, length: number): Task<number> {
    for (let attempt = 1; ; attempt++) {
      try {
        if (this.#needsPortReset) yield* this.#resetPort();
        else if (attempt > 1) yield* this.#recover();
        return yield* this.#exchange(lun, command, length);
      } catch (error) {
        if (!(error instanceof BusError)) throw error;
        this.#needsPortReset ||= attempt > 1;
        if (attempt === ATTEMPTS) throw error;
      }
    }
  }

  *#exchange(lun: number, command: Uint8Array, length: number): Task<number> {
    const { device } = this;
    const { bus, host, pipes } = device;
    const input = pipes[1];
    this.#wrap(lun, command, length);
    if ((yield* device.transfer(pipes[2], OUT, host.packet, CBW_LENGTH)) === STALLED) {
      throw new BusError("it refuses commands");
    }
    let received = length > 0 ? yield* device.transfer(input, IN, host.data, length) : 0;
    let status = host.packet;
    if (received === CSW_LENGTH && this.#isStatus(host.data)) {
      // Some devices leave out data that they do not have, and send the status at once.
      status = host.data;
      received = 0;
    } else {
      if (received === STALLED) {
        yield* device.clearHalt(input, IN);
        received = 0;
      }
      let size = yield* device.transfer(input, IN, status, CSW_LENGTH);
      if (size === STALLED) yield* device.clearHalt(input, IN);
      // Others end their data with an empty packet.
      if (size <= 0) size = yield* device.transfer(input, IN, status, CSW_LENGTH);
      if (size !== CSW_LENGTH || !this.#isStatus(status)) throw new BusError("it sends no valid status");
    }
    // The residue is ignored: many devices get it wrong, and the controller has counted the bytes.
    const result = bus.read8(status + 12);
    if (result === PASSED) return received;
    if (result === COMMAND_FAILED) return CHECK_CONDITION;
    throw new BusError("it reports a phase error");
  }

  #wrap(lun: number, command: Uint8Array, length: number): void {
    const wrapper = this.#wrapper;
    this.#tag = (this.#tag + 1) & 0xffffff;
    this.#view.setUint32(4, this.#tag, true);
    this.#view.setUint32(8, length, true);
    wrapper[12] = length > 0 ? TO_HOST : 0;
    wrapper[13] = lun;
    wrapper[14] = this.#interface.padsCommands ? Math.max(command.length, PADDED_COMMAND_LENGTH) : command.length;
    wrapper.fill(0, COMMAND_OFFSET).set(command, COMMAND_OFFSET);
    this.device.bus.writeBlock(this.device.host.packet, wrapper);
  }

  #isStatus(address: number): boolean {
    const { bus } = this.device;
    return bus.read32(address) === CSW_SIGNATURE && bus.read32(address + 4) === this.#tag;
  }

  /** The specification's reset recovery (5.3.4). */
  *#recover(): Task {
    const { device } = this;
    yield* device.demand(TO_INTERFACE, MASS_STORAGE_RESET, 0, this.#interface.number);
    yield AFTER_RESET_MS;
    yield* device.clearHalt(device.pipes[1], IN);
    yield* device.clearHalt(device.pipes[2], OUT);
  }

  *#resetPort(): Task {
    this.#interface = yield* this.device.enumerate();
    this.#needsPortReset = false;
  }
}
