// libslirp, QEMU's user-mode network: it serves DHCP, and turns a guest's TCP into this computer's sockets.
import { createRequire } from "node:module";
import type * as Koffi from "koffi";
import { Refusal } from "../../../hal/refusal.js";

const FILE_NAMES = ["libslirp.so.0", "/opt/homebrew/lib/libslirp.0.dylib", "/usr/local/lib/libslirp.0.dylib"];
const MAX_SOCKETS = 64;
/** poll()'s bits for libslirp's: in, out, urgent, error and hang-up. */
const POLL_BITS = [0x1, 0x4, 0x2, 0x8, 0x10];
/** Of a SlirpConfig of version 1, on a 64-bit computer. */
const CONFIG = { size: 256, version: 0, inEnabled: 8, network: 12, netmask: 16, host: 20, dhcpStart: 96, dns: 100 };

export const NETWORK = [10, 0, 2, 0];
/** It stands for this computer's loopback. */
export const GATEWAY = [10, 0, 2, 2];
export const NAME_SERVER = [10, 0, 2, 3];

function declare() {
  let koffi: typeof Koffi;
  let library: Koffi.LibraryHandle | undefined;
  try {
    koffi = createRequire(import.meta.url)("koffi");
  } catch {
    throw new Refusal("the emulator's network needs the optional package koffi: run npm install --include=optional");
  }
  for (const name of FILE_NAMES) {
    try {
      library ??= koffi.load(name);
    } catch {
      // Try the next name.
    }
  }
  if (!library) {
    throw new Refusal(
      "the emulator's network needs libslirp, on Linux or macOS: apt install libslirp0, or brew install libslirp",
    );
  }
  const callback = (result: string, ...parameters: string[]) => koffi.pointer(koffi.proto(result, parameters));
  return {
    koffi,
    create: library.func("void *slirp_new(void *, void *, void *)"),
    destroy: library.func("void slirp_cleanup(void *)"),
    input: library.func("void slirp_input(void *, const uint8_t *, int)"),
    fill: library.func("void slirp_pollfds_fill(void *, uint32_t *, void *, void *)"),
    dispatch: library.func("void slirp_pollfds_poll(void *, int, void *, void *)"),
    poll: koffi
      .load(process.platform === "darwin" ? "libSystem.dylib" : "libc.so.6")
      .func("int poll(void *, unsigned long, int)"),
    send: callback("intptr_t", "void *", "size_t"),
    clock: callback("int64_t"),
    nothing: callback("void"),
    addPoll: callback("int", "int", "int"),
    eventsOf: callback("int", "int"),
  };
}

let api: ReturnType<typeof declare> | undefined;

export function loadSlirp(): ReturnType<typeof declare> {
  api ??= declare();
  return api;
}

export class Slirp {
  readonly #api = loadSlirp();
  readonly #callbacks: unknown[];
  readonly #table: unknown;
  readonly #handle: unknown;
  /** An array of struct pollfd. */
  readonly #sockets = Buffer.alloc(8 * MAX_SOCKETS);
  #count = 0;

  /** DHCP leases addresses from the one that ends in `firstLease`. */
  constructor(firstLease: number, nowMs: () => number, onFrame: (frame: Uint8Array) => void) {
    const { koffi, create, ...types } = this.#api;
    const send = koffi.register((pointer: unknown, length: number) => {
      onFrame(Uint8Array.from(koffi.decode(pointer, "uint8_t", Number(length))));
      return length;
    }, types.send);
    const clock = koffi.register(() => Math.floor(1e6 * nowMs()), types.clock);
    const nothing = koffi.register(() => {}, types.nothing);
    const addPoll = koffi.register((socket: number, events: number) => this.#watch(socket, events), types.addPoll);
    const eventsOf = koffi.register((index: number) => this.#eventsOf(index), types.eventsOf);
    this.#callbacks = [addPoll, eventsOf, send, clock, nothing];
    // A SlirpCb, which the library keeps. Only IPv6 uses the timers.
    const table = [send, nothing, clock, nothing, nothing, nothing, nothing, nothing, nothing];
    this.#table = koffi.alloc("void *", table.length + 8);
    for (const [index, entry] of table.entries()) koffi.encode(this.#table, 8 * index, "void *", entry);
    const config = Buffer.alloc(CONFIG.size);
    config[CONFIG.version] = config[CONFIG.inEnabled] = 1;
    config.set(NETWORK, CONFIG.network);
    config.set([255, 255, 255, 0], CONFIG.netmask);
    config.set(GATEWAY, CONFIG.host);
    config.set([...NETWORK.slice(0, 3), firstLease], CONFIG.dhcpStart);
    config.set(NAME_SERVER, CONFIG.dns);
    this.#handle = create(config, this.#table, null);
  }

  input(frame: Uint8Array): void {
    this.#api.input(this.#handle, frame, frame.length);
  }

  /** Serves the sockets, after waiting up to so much real time for one to have news. */
  poll(waitMs: number): void {
    const { fill, poll, dispatch } = this.#api;
    const [addPoll, eventsOf] = this.#callbacks;
    this.#count = 0;
    fill(this.#handle, Uint32Array.of(waitMs), addPoll, null);
    dispatch(this.#handle, Number(poll(this.#sockets, this.#count, waitMs) < 0), eventsOf, null);
  }

  close(): void {
    const { koffi, destroy } = this.#api;
    destroy(this.#handle);
    koffi.free(this.#table);
    for (const callback of this.#callbacks) koffi.unregister(callback as Parameters<typeof koffi.unregister>[0]);
  }

  #watch(socket: number, events: number): number {
    if (this.#count === MAX_SOCKETS) return -1;
    this.#sockets.writeInt32LE(socket, 8 * this.#count);
    const mask = POLL_BITS.reduce((sum, bit, place) => sum | (events & (1 << place) ? bit : 0), 0);
    this.#sockets.writeUInt32LE(mask, 8 * this.#count + 4);
    return this.#count++;
  }

  #eventsOf(index: number): number {
    const mask = this.#sockets.readUInt16LE(8 * index + 6);
    return POLL_BITS.reduce((sum, bit, place) => sum | (mask & bit ? 1 << place : 0), 0);
  }
}
