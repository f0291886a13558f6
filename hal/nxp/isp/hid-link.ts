// SBL as a USB HID device. Reports are put together packet by packet, since a host on Linux or macOS sends them
// unpadded, and marks no end when one fills its last packet.
import type { Clock } from "../../clock.js";
import { HID_REPORT_LENGTH, type HidLink } from "../../isp-links.js";
import type { Attach } from "../board-support.js";
import type { Bus } from "../bus.js";
import {
  CONTROL_IN,
  CONTROL_OUT,
  CONTROL_PACKET,
  type DeviceController,
  FULL_SPEED_PACKET,
  HIGH_SPEED_PACKET,
  PENDING,
  REPORT_IN,
  REPORT_OUT,
} from "./device-controller.js";
import { descriptorOf } from "./hid-descriptors.js";

// The first two bytes of a request.
const DEVICE_STATUS = 0x8000;
const INTERFACE_STATUS = 0x8100;
const ENDPOINT_STATUS = 0x8200;
const CLEAR_HALT = 0x0201;
const SET_ADDRESS = 0x0005;
const GET_DESCRIPTOR = 0x8006;
const GET_CLASS_DESCRIPTOR = 0x8106;
const GET_CONFIGURATION = 0x8008;
const SET_CONFIGURATION = 0x0009;
const SET_IDLE = 0x210a;

const SELF_POWERED = 1;
const REPORT_HEADER_LENGTH = 4;
const MICROFRAME_MS = 0.125;
/** After this many polls in vain, the host is not in the middle of anything. */
const EAGER_POLLS = 16;

class UsbHidLink implements HidLink {
  readonly #bus: Bus;
  readonly #clock: Clock;
  readonly #controller: DeviceController;
  readonly #request = new Uint8Array(8);
  #isAttached = false;
  /** 0 until the host has configured the device. */
  #packetLength = 0;
  /** The bytes of the next report that have come so far. */
  #received = 0;
  /** Counts the times that the host has emptied the IN pipe. */
  #restarts = 0;

  constructor(bus: Bus, clock: Clock, controller: DeviceController) {
    this.#bus = bus;
    this.#clock = clock;
    this.#controller = controller;
  }

  receive(into: Uint8Array, timeoutMs: number): number {
    const bus = this.#bus;
    const controller = this.#controller;
    if (!this.#isAttached) controller.start();
    this.#isAttached = true;
    const report = controller.bufferOf(REPORT_OUT);
    let deadline = 0;
    for (;;) {
      // The rest of a report cannot be there yet. A busy host sends it, or the next, a microframe later, and to look
      // for requests meanwhile would cost more than the packet does.
      let count = this.#packetLength && !this.#received ? controller.moved(REPORT_OUT, this.#packetLength) : PENDING;
      if (count === PENDING && this.#packetLength) {
        this.#clock.sleep(MICROFRAME_MS);
        count = controller.moved(REPORT_OUT, this.#packetLength);
      }
      if (count === PENDING) {
        deadline ||= this.#clock.now() + timeoutMs;
        count = this.#await(REPORT_OUT, 0, deadline);
        if (count === PENDING) return 0;
      }
      const size = this.#packetLength;
      const length = this.#received + count;
      const header = bus.read32(report);
      // No report has the ID 0, so such a packet pads one that was complete already.
      const isPadding = length === 0 || (header & 0xff) === 0;
      const isWhole = count < size || length >= HID_REPORT_LENGTH || length >= REPORT_HEADER_LENGTH + (header >>> 16);
      if (isWhole && !isPadding) bus.readBlock(report, into);
      this.#received = isWhole || isPadding ? 0 : length;
      controller.prime(REPORT_OUT, size, this.#received);
      if (isWhole && !isPadding) return Math.min(length, HID_REPORT_LENGTH);
    }
  }

  send(report: Uint8Array, timeoutMs: number): boolean {
    const controller = this.#controller;
    const deadline = this.#clock.now() + timeoutMs;
    const size = this.#packetLength;
    for (let at = 0; size > 0 && at < report.length; at += size) {
      const packet = report.subarray(at, at + size);
      this.#bus.writeBlock(controller.bufferOf(REPORT_IN), packet);
      controller.prime(REPORT_IN, packet.length, 0);
      if (this.#await(REPORT_IN, packet.length, deadline) !== PENDING) continue;
      controller.cancel(REPORT_IN);
      return false;
    }
    return size > 0;
  }

  close(): void {
    if (this.#isAttached) this.#controller.stop();
    this.#isAttached = false;
    this.#packetLength = 0;
  }

  /** Answers the host's requests until the pipe's packet has moved. A `length` of 0 is a whole packet's. */
  #await(pipe: number, length: number, deadline: number): number {
    const controller = this.#controller;
    const clock = this.#clock;
    const restarts = this.#restarts;
    for (let polls = 0; ; polls++) {
      if (controller.takeReset()) this.#configure(0);
      if (controller.takeSetup(this.#request)) this.#answer();
      if (pipe === REPORT_IN && restarts !== this.#restarts) return PENDING;
      const count = this.#packetLength ? controller.moved(pipe, length || this.#packetLength) : PENDING;
      if (count !== PENDING || clock.now() >= deadline) return count;
      clock.sleep(polls < EAGER_POLLS ? MICROFRAME_MS : 1);
    }
  }

  #configure(packetLength: number): void {
    this.#packetLength = packetLength;
    this.#restart(REPORT_IN);
    this.#restart(REPORT_OUT);
  }

  #restart(pipe: number): void {
    const size = this.#packetLength;
    if (size) this.#controller.openPipe(pipe, size);
    if (pipe === REPORT_IN) this.#restarts++;
    else {
      this.#received = 0;
      if (size) this.#controller.prime(pipe, size, 0);
    }
  }

  #answer(): void {
    const controller = this.#controller;
    const request = this.#request;
    const reply = this.#perform((request[0] << 8) | request[1], request[2], request[3], request[4]);
    if (!reply) {
      controller.stallControl();
      return;
    }
    const bytes = new Uint8Array(reply).subarray(0, request[6] | (request[7] << 8));
    this.#bus.writeBlock(controller.bufferOf(CONTROL_IN), bytes);
    controller.prime(CONTROL_IN, bytes.length, 0);
    // The status stage must find its pipe ready, since SBL may be away at the UART by then.
    if (bytes.length > 0) controller.prime(CONTROL_OUT, CONTROL_PACKET, 0);
  }

  /** Gives the data stage, or nothing to refuse the request. */
  #perform(request: number, value: number, valueHigh: number, index: number): number[] | undefined {
    const controller = this.#controller;
    switch (request) {
      case GET_DESCRIPTOR:
      case GET_CLASS_DESCRIPTOR:
        return descriptorOf(valueHigh, value, controller.isHighSpeed());
      case DEVICE_STATUS:
        return [SELF_POWERED, 0];
      case INTERFACE_STATUS:
      case ENDPOINT_STATUS:
        return [0, 0];
      case GET_CONFIGURATION:
        return [this.#packetLength ? 1 : 0];
      case SET_ADDRESS:
        controller.setAddress(value & 0x7f);
        return [];
      case SET_CONFIGURATION:
        if (value > 1) return undefined;
        this.#configure(value * (controller.isHighSpeed() ? HIGH_SPEED_PACKET : FULL_SPEED_PACKET));
        return [];
      case CLEAR_HALT:
        if (index !== 0x81 && index !== 0x02) return undefined;
        this.#restart(index === 0x81 ? REPORT_IN : REPORT_OUT);
        return [];
      default:
        return request === SET_IDLE ? [] : undefined;
    }
  }
}

export function attachHid(open: (bus: Bus, clock: Clock) => DeviceController): Attach {
  return (bus, hal) => {
    // As with the UART, nothing is set up before the first use.
    let link: HidLink | undefined;
    function opened(): HidLink {
      link ??= new UsbHidLink(bus, hal.clock, open(bus, hal.clock));
      return link;
    }
    const hidLink: HidLink = {
      receive: (into, timeoutMs) => opened().receive(into, timeoutMs),
      send: (report, timeoutMs) => opened().send(report, timeoutMs),
      close: () => link?.close(),
    };
    return { ...hal, hidLink };
  };
}
