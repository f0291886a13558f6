// A stick or a card reader: the device's side of the Bulk-Only Transport, with the ways in which real ones bend it.
import { ModelError } from "../../chip-model.js";
import {
  configurationDescriptor,
  type DeviceFacts,
  endpointDescriptor,
  interfaceDescriptor,
  type Refusal,
  type Request,
  UsbDevice,
  type UsbFunction,
} from "./device.js";
import { ScsiUnit, type UnitOptions } from "./scsi-unit.js";

/** What can go wrong with one command. From "phase error" on, the device is of no use until it is reset. */
export type Fault =
  | "short data"
  | "stalled status"
  | "empty packet"
  | "phase error"
  | "wrong tag"
  | "stalled command"
  | "babble"
  | "hang"
  /** Only a reset of the port ends this one. */
  | "crash";

export interface StorageOptions extends Partial<Pick<DeviceFacts, "controlPacket" | "configuration">> {
  readonly units: readonly UnitOptions[];
  readonly speed?: "full" | "high";
  /** 6 unless given. Any other takes commands of 12 bytes or more. */
  readonly subclass?: number;
  /** Its answer to GET MAX LUN, in place of the truth. */
  readonly maxLun?: "stall" | "nak" | number;
  /** How it ends a data phase for which it has too little. */
  readonly shortfall?: "stall" | "short packet" | "padding" | "status at once";
  /** It holds commands up while this is true. */
  isBusy?(): boolean;
  fault?(opcode: number): Fault | undefined;
}

const BULK_IN = 0x81;
const BULK_OUT = 0x02;
const GET_MAX_LUN = 0xa1fe;
const BULK_ONLY_RESET = 0x21ff;
const STATUS = { passed: 0, failed: 1, phaseError: 2 };
/** By the top three bits of the opcode. */
const COMMAND_LENGTHS = [6, 10, 10, 0, 16, 12];
const NOTHING = new Uint8Array(0);

class Storage implements UsbFunction {
  readonly #options: StorageOptions;
  readonly #maxPacket: number;
  readonly #units: readonly ScsiUnit[];
  readonly #halted = new Set<number>();
  /** What the next IN transactions get. */
  #queue: (Uint8Array | "stall")[] = [];
  #needsReset: "class" | "port" | undefined;

  constructor(options: StorageOptions, maxPacket: number) {
    this.#options = options;
    this.#maxPacket = maxPacket;
    this.#units = options.units.map((unit) => new ScsiUnit(unit));
  }

  reset(): void {
    this.#halted.clear();
    this.#queue = [];
    this.#needsReset = undefined;
    for (const unit of this.#units) unit.reset();
  }

  request({ type, request, value, index, length }: Request): Uint8Array | "nak" | "stall" {
    const kind = (type << 8) | request;
    if (value !== 0 || index !== 0 || this.#needsReset === "port") return "stall";
    if (kind === GET_MAX_LUN && length === 1) {
      const { maxLun = this.#units.length - 1 } = this.#options;
      return typeof maxLun === "number" ? Uint8Array.of(maxLun) : maxLun;
    }
    if (kind !== BULK_ONLY_RESET || length !== 0) return "stall";
    // Halts and toggles outlast this reset (3.1).
    this.#queue = [];
    this.#needsReset = undefined;
    return NOTHING;
  }

  clearHalt(endpoint: number): void {
    if (!this.#needsReset) this.#halted.delete(endpoint);
  }

  send(): Uint8Array | Refusal {
    if (this.#halted.has(BULK_IN)) return "stall";
    const next = this.#options.isBusy?.() ? undefined : this.#queue.shift();
    if (next === "stall") this.#halted.add(BULK_IN);
    return next ?? "nak";
  }

  receive(_: number, data: Uint8Array): "ack" | Refusal {
    if (this.#halted.has(BULK_OUT)) return "stall";
    if (this.#needsReset || this.#queue.length > 0) {
      throw new ModelError("the U-disk gets a command where a status or a reset recovery is due");
    }
    const wrapper = Buffer.from(data);
    this.#check(wrapper);
    const fault = this.#options.fault?.(wrapper[15]);
    if (fault === "stalled command") this.#halted.add(BULK_IN).add(BULK_OUT);
    else if (fault === "babble") this.#queue = [new Uint8Array(this.#maxPacket + 1)];
    else if (fault !== "hang" && fault !== "crash") this.#answer(wrapper, fault);
    if (fault && fault !== "short data" && fault !== "stalled status" && fault !== "empty packet") {
      this.#needsReset = fault === "crash" ? "port" : "class";
    }
    return fault === "stalled command" ? "stall" : "ack";
  }

  #check(wrapper: Buffer): void {
    if (wrapper.length !== 31 || wrapper.toString("latin1", 0, 4) !== "USBC")
      throw new ModelError("the CBW is invalid");
    const [flags, lun, length, opcode] = wrapper.subarray(12);
    const shortest = (this.#options.subclass ?? 6) === 6 ? 0 : 12;
    if (lun >= this.#units.length) throw new ModelError(`the U-disk has no unit ${lun}`);
    // Zeros after a command do no harm: its opcode gives its length. NXP's host pads every command to ten bytes.
    const own = COMMAND_LENGTHS[opcode >> 5];
    if (length < Math.max(own, shortest) || length > 16 || wrapper.subarray(15 + own).some(Boolean)) {
      throw new ModelError(`SCSI command 0x${opcode.toString(16)} does not have ${length} bytes`);
    }
    if (wrapper.readUInt32LE(8) > 0 && flags !== 0x80) throw new ModelError("writing to the U-disk is not modelled");
  }

  #answer(wrapper: Buffer, fault: Fault | undefined): void {
    const expected = wrapper.readUInt32LE(8);
    const result = this.#units[wrapper[13]].execute(wrapper.subarray(15));
    const data = result?.subarray(0, fault === "short data" ? result.length / 2 : result.length) ?? NOTHING;
    if (data.length > expected) throw new ModelError("the CBW has less room than its command asks for");
    this.#queueData(data, expected);
    if (fault === "stalled status") this.#queue.push("stall");
    if (fault === "empty packet") this.#queue.push(NOTHING);
    const status = Buffer.alloc(13, "USBS");
    status.writeUInt32LE((wrapper.readUInt32LE(4) ^ Number(fault === "wrong tag")) >>> 0, 4);
    status.writeUInt32LE(expected - data.length, 8);
    status[12] = fault === "phase error" ? STATUS.phaseError : result ? STATUS.passed : STATUS.failed;
    this.#queue.push(status);
  }

  #queueData(data: Uint8Array, expected: number): void {
    const { shortfall = "stall" } = this.#options;
    const sent = shortfall === "padding" ? Buffer.concat([data], expected) : data;
    for (let at = 0; at < sent.length; at += this.#maxPacket) this.#queue.push(sent.subarray(at, at + this.#maxPacket));
    if (sent.length === expected || (shortfall === "status at once" && sent.length === 0)) return;
    if (shortfall === "stall") this.#queue.push("stall");
    else if (sent.length % this.#maxPacket === 0) this.#queue.push(NOTHING);
  }
}

export function storageDevice(options: StorageOptions, now: () => number): UsbDevice {
  const { speed = "high", subclass = 6 } = options;
  const maxPacket = speed === "high" ? 512 : 64;
  const configuration = configurationDescriptor(
    1,
    interfaceDescriptor(0, 2, [8, subclass, 0x50]),
    endpointDescriptor(BULK_IN, 2, maxPacket),
    endpointDescriptor(BULK_OUT, 2, maxPacket),
  );
  const endpoints = new Map([BULK_IN, BULK_OUT].map((endpoint) => [endpoint, maxPacket]));
  return new UsbDevice({ configuration, ...options, speed, endpoints, function: new Storage(options, maxPacket) }, now);
}
