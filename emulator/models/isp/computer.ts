// A computer at the other end of the USB cable. It enumerates the board as an operating system does, packet by
// packet, and then carries the reports of the simulator's ISP host.
import type { MockCables } from "../../../hal/mock/cables.js";
import { type Chip, ModelError } from "../../chip-model.js";

export type Handshake = "nak" | "stall";

/** A device controller, as the bus sees it. */
export interface DevicePort {
  isAttached(): boolean;
  /** The address at which it answers. */
  address(): number;
  reset(isHighSpeed: boolean): void;
  setup(request: Uint8Array): void;
  /** `pipe` is twice the endpoint, plus one for IN. */
  toggleOf(pipe: number): number;
  give(pipe: number, packet: Uint8Array): Handshake | undefined;
  take(pipe: number): Uint8Array | Handshake;
}

/** Moves one packet through a primed pipe. `move` gets its buffer and length, and gives the number of bytes moved. */
export type Transact = (pipe: number, move: (buffer: number, length: number) => number) => Handshake | undefined;

/** `onStatusStage` is called when the host has taken a packet of the control pipe, which makes a new address hold. */
export function packetMovers(
  { memory }: Chip,
  transact: Transact,
  onStatusStage: () => void,
): Pick<DevicePort, "give" | "take"> {
  return {
    give: (pipe, packet) =>
      transact(pipe, (buffer, length) => {
        if (packet.length > length) throw new ModelError("a USB packet overflows its buffer");
        memory.writeBlock(buffer, packet);
        return packet.length;
      }),
    take(pipe) {
      let packet = new Uint8Array(0);
      const refusal = transact(pipe, (buffer, length) => {
        packet = Uint8Array.from(memory.readBlock(buffer, length));
        return length;
      });
      if (!refusal && pipe === 1) onStatusStage();
      return refusal ?? packet;
    },
  };
}

/** It yields the milliseconds to wait. */
type Steps<Result = void> = Generator<number, Result, void>;

const ADDRESS = 9;
const DEBOUNCE_MS = 100;
const RESET_MS = 20;
/** What USB 2.0 allows a device for a request with no data, and for each stage of another. */
const REQUEST_LIMIT_MS = 50;
const VENDOR_AND_PRODUCT = 0x007315a2;

const fail = (what: string): never => {
  throw new ModelError(`the USB host gives up: ${what}`);
};

class Computer {
  readonly #chip: Chip;
  readonly #port: DevicePort;
  readonly #cables: MockCables;
  readonly #isHighSpeed: boolean;
  readonly #frameMs: number;
  #address = 0;

  constructor(chip: Chip, port: DevicePort, cables: MockCables) {
    this.#chip = chip;
    this.#port = port;
    this.#cables = cables;
    this.#isHighSpeed = !cables.hosts.usb?.isFullSpeed;
    this.#frameMs = this.#isHighSpeed ? 0.125 : 1;
  }

  *run(): Steps {
    yield DEBOUNCE_MS;
    yield* this.#reset();
    yield* this.#descriptor(1, 64);
    yield* this.#reset();
    yield* this.#control(0x00, 5, ADDRESS, 0);
    this.#address = ADDRESS;
    const device = yield* this.#descriptor(1, 18);
    if (device.readUInt32LE(8) !== VENDOR_AND_PRODUCT) fail("the device is not 15a2:0073");
    const configuration = yield* this.#descriptor(2, (yield* this.#descriptor(2, 9)).readUInt16LE(2));
    // Windows asks every device for a string of Microsoft's.
    if (yield* this.#control(0x80, 6, 0x03ee, 18)) fail("it answered for a string that it does not have");
    yield* this.#control(0x00, 9, configuration[5], 0);
    yield* this.#control(0x21, 0x0a, 0, 0);

    const parts: Buffer[] = [];
    for (let at = 0; at < configuration.length; at += configuration[at] || Infinity)
      parts.push(configuration.subarray(at));
    const hid = parts.find((part) => part[1] === 0x21) ?? fail("the device has no HID descriptor");
    const reports = yield* this.#descriptor(0x22, hid.readUInt16LE(7), 0x81);
    const [output, input] = [0, 0x80].map(
      (way) =>
        parts.find((part) => part[1] === 5 && (part[2] & 0x80) === way && part[3] === 3) ??
        fail("an interrupt endpoint is missing"),
    );
    const packetLength = input.readUInt16LE(4);
    if (packetLength > (this.#isHighSpeed ? 1024 : 64)) fail("its packets are too long for the speed");
    const reportLength = 1 + reports.readUInt16LE(reports.indexOf(0x96) + 1);
    yield* this.#carry(2 * output[2], 2 * (input[2] & 0xf) + 1, packetLength, reportLength);
  }

  *#carry(output: number, input: number, packetLength: number, reportLength: number): Steps {
    const port = this.#port;
    const toggles = { [output]: 0, [input]: 0 };
    const passed = (pipe: number, toggle: number): void => {
      if (toggle !== toggles[pipe]) fail("a packet has the wrong toggle");
      toggles[pipe] ^= 1;
    };
    let outgoing: Uint8Array = new Uint8Array(0);
    let incoming = Buffer.alloc(0);
    for (; ; yield this.#frameMs) {
      if (outgoing.length === 0) outgoing = this.#cables.poll("usb") ?? outgoing;
      const [outToggle, inToggle] = [port.toggleOf(output), port.toggleOf(input)];
      const refusal = outgoing.length > 0 ? port.give(output, outgoing.subarray(0, packetLength)) : "nak";
      if (!refusal) {
        passed(output, outToggle);
        outgoing = outgoing.subarray(packetLength);
      }
      const packet = port.take(input);
      if (refusal === "stall" || packet === "stall") return fail("a report pipe is stalled");
      if (packet === "nak") continue;
      passed(input, inToggle);
      if (packet.length > packetLength) fail("a packet is longer than its endpoint allows");
      incoming = Buffer.concat([incoming, packet]);
      if (packet.length === packetLength && incoming.length < reportLength) continue;
      if (incoming.length !== reportLength) fail("a report has not the length that its descriptor gives");
      this.#cables.send("usb", new Uint8Array(incoming));
      incoming = Buffer.alloc(0);
    }
  }

  *#reset(): Steps {
    this.#address = 0;
    this.#port.reset(this.#isHighSpeed);
    yield RESET_MS + 10;
  }

  *#descriptor(type: number, length: number, recipient = 0x80): Steps<Buffer> {
    return (yield* this.#control(recipient, 6, type << 8, length)) ?? fail(`descriptor ${type} is refused`);
  }

  /** Gives the data stage, or nothing if the device stalls. */
  *#control(type: number, request: number, value: number, length: number): Steps<Buffer | undefined> {
    const port = this.#port;
    if (port.address() !== this.#address) fail(`the device does not answer at address ${this.#address}`);
    port.setup(Uint8Array.of(type, request, value, value >> 8, 0, 0, length, length >> 8));
    const data = yield* this.#stage(() => port.take(1));
    if (data === "stall") return undefined;
    if (data.length > length) fail("the device sent more than it was asked for");
    if (length > 0 && (yield* this.#stage(() => port.give(0, new Uint8Array(0))))) fail("a status stage is stalled");
    return Buffer.from(data);
  }

  *#stage<Result>(attempt: () => Result | "nak"): Steps<Result> {
    for (const deadline = this.#chip.now() + REQUEST_LIMIT_MS; this.#chip.now() <= deadline; ) {
      yield this.#frameMs;
      const result = attempt();
      if (result !== "nak") return result;
    }
    return fail(`a request is not answered in ${REQUEST_LIMIT_MS} ms`);
  }
}

/** Returns what a controller's model calls whenever the firmware looks at it. */
export function connectComputer(chip: Chip, port: DevicePort, cables: MockCables): () => void {
  let steps: Steps | undefined;
  const timer = chip.timer(() => {
    const wait = port.isAttached() ? steps?.next().value : undefined;
    if (wait === undefined) steps = undefined;
    else timer.start(wait);
  });
  return () => {
    // With nobody there, the look still tells the simulator that SBL is listening.
    if (!cables.hosts.usb) cables.poll("usb");
    else if (!port.isAttached()) steps = undefined;
    else if (!steps) {
      steps = new Computer(chip, port, cables).run();
      timer.start(0);
    }
  };
}
