// The other end of an emulated board's cable. Unless it is given `outside`, nothing reaches beyond loopback.
import { ALL_MODES, type Cable } from "../../../emulator/models/ethernet/cable.js";
import { answerDns, answerNtp, type Resolver, udpReply } from "./services.js";
import { GATEWAY, Slirp } from "./slirp.js";

const [ARP, IPV4] = [0x806, 0x800];
const IPV4_WITHOUT_OPTIONS = 0x45;
const [TCP, UDP] = [6, 17];
const [DNS_PORT, DHCP_PORT, NTP_PORT] = [53, 67, 123];
const SYN = 0x2;
const FIRST_LEASE = 15;

export interface RouterOptions {
  /** The board's time, in milliseconds. */
  now(): number;
  /** For a real cloud: finds other hosts, and lets TCP go to them. */
  readonly outside?: Resolver;
  /** What NTP tells, in milliseconds since 1970. It stays silent if this gives undefined. */
  date?(): number | undefined;
}

export class Router implements Cable {
  /** By the board's time: when TCP last began a connection or carried data. */
  activeAt = 0;
  /** Whether the board has ever sent a frame. */
  hasHeard = false;
  readonly #options: RouterOptions;
  #slirp: Slirp;
  #waiting: Uint8Array[] = [];

  constructor(options: RouterOptions) {
    this.#options = options;
    this.#slirp = this.#open(FIRST_LEASE);
  }

  modes(): number {
    return ALL_MODES;
  }

  send(bytes: Uint8Array): void {
    const frame = Buffer.from(bytes);
    this.hasHeard = true;
    const { outside, date = Date.now } = this.#options;
    const type = frame.readUInt16BE(12);
    if (type === ARP) this.#slirp.input(frame);
    if (type !== IPV4 || frame[14] !== IPV4_WITHOUT_OPTIONS) return;
    if (frame[23] === TCP && (outside || GATEWAY.every((byte, index) => frame[30 + index] === byte))) {
      this.#note(frame);
      this.#slirp.input(frame);
    }
    if (frame[23] !== UDP) return;
    const [port, payload] = [frame.readUInt16BE(36), frame.subarray(42)];
    if (port === DHCP_PORT && (frame.readInt32BE(30) === -1 || Buffer.from(GATEWAY).equals(frame.subarray(30, 34))))
      this.#slirp.input(frame);
    // The router is every time server.
    const resolve: Resolver = (name) => (/^localhost$|(^|\.)ntp\./.test(name) ? GATEWAY : outside?.(name));
    if (port === DNS_PORT) this.#waiting.push(udpReply(frame, answerDns(payload, resolve)));
    const now = port === NTP_PORT ? date() : undefined;
    if (now !== undefined) this.#waiting.push(udpReply(frame, answerNtp(payload, now)));
  }

  receive(): Uint8Array | undefined {
    if (this.#waiting.length === 0) this.#slirp.poll(0);
    return this.#waiting.shift();
  }

  /** Waits up to so much real time for a frame. */
  wait(ms: number): void {
    if (this.#waiting.length === 0) this.#slirp.poll(ms);
  }

  /** Drops every connection and lease, as a router that restarts does. */
  restart(firstLease = FIRST_LEASE): void {
    this.#slirp.close();
    this.#waiting = [];
    this.#slirp = this.#open(firstLease);
  }

  close(): void {
    this.#slirp.close();
  }

  #open(firstLease: number): Slirp {
    return new Slirp(firstLease, this.#options.now, (frame) => {
      this.#note(Buffer.from(frame));
      this.#waiting.push(frame);
    });
  }

  #note(frame: Buffer): void {
    if (frame.readUInt16BE(12) !== IPV4 || frame[23] !== TCP) return;
    if (frame[47] & SYN || frame.readUInt16BE(16) > 20 + 4 * (frame[46] >> 4)) this.activeAt = this.#options.now();
  }
}
