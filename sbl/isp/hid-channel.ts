import type { Hal } from "../../hal/hal.js";
import { HID_REPORT_LENGTH, type HidLink } from "../../hal/isp-links.js";
import { type Channel, NOTHING, PATIENCE_MS } from "./channel.js";
import { ACK, COMMAND, COMMAND_IN, COMMAND_OUT, DATA, DATA_IN, DATA_OUT, REPORT_HEADER_LENGTH } from "./protocol.js";

/** Short, since a ping at an unusual rate is missed meanwhile. */
const TURN_MS = 2;

/** USB does the checking and the acknowledging itself. An empty packet aborts a data phase. */
export class HidChannel implements Channel {
  readonly maxPacket = HID_REPORT_LENGTH - REPORT_HEADER_LENGTH;
  readonly packet: Uint8Array;
  length = 0;
  readonly #hal: Hal;
  readonly #link: HidLink;
  readonly #report = new Uint8Array(HID_REPORT_LENGTH);
  /** The kind of the packet that `listen` heard. */
  #held = NOTHING;

  constructor(hal: Hal, link: HidLink) {
    this.#hal = hal;
    this.#link = link;
    this.packet = this.#report.subarray(REPORT_HEADER_LENGTH);
  }

  listen(): boolean {
    if (this.receive(TURN_MS) === COMMAND) this.#held = COMMAND;
    return this.#held === COMMAND;
  }

  receive(timeoutMs: number): number {
    const held = this.#held;
    this.#held = NOTHING;
    if (held !== NOTHING) return held;
    const report = this.#report;
    const count = this.#link.receive(report, timeoutMs);
    this.length = report[2] | (report[3] << 8);
    if (REPORT_HEADER_LENGTH + this.length > count) return NOTHING;
    return report[0] === COMMAND_OUT ? COMMAND : report[0] === DATA_OUT ? DATA : NOTHING;
  }

  send(kind: number, packet: Uint8Array): number {
    const report = this.#report;
    this.#hal.bytes.fill(report, 0);
    report.set([kind === COMMAND ? COMMAND_IN : DATA_IN, 0, packet.length, packet.length >> 8]);
    this.packet.set(packet);
    return this.#link.send(report, PATIENCE_MS) ? ACK : NOTHING;
  }

  abort(): void {
    this.send(COMMAND, new Uint8Array(0));
  }

  close(): void {
    this.#link.close();
  }
}
