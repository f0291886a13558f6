// The Network of a board: an ENET under lwIP and Mbed TLS.
import type { Gpio } from "../../gpio.js";
import type { Hal } from "../../hal.js";
import { type Connection, END_OF_STREAM, type Endpoint, type Network, type NetworkSettings } from "../../network.js";
import { messageOf } from "../../refusal.js";
import type { Task } from "../../task.js";
import type { Bus } from "../bus.js";
import { Enet, type EthernetPort } from "./enet.js";
import { causeOf, MD5_STATE_LENGTH, type NativeStack, SEED_LENGTH } from "./stack.js";

const POLL_MS = 20;
const LINK_POLL_MS = 500;
const RETRY_MS = 10_000;
/** The first connection waits this long for the time, so that certificates' dates can be checked. */
const TIME_WAIT_MS = 5000;
const DEFAULT_TIME_SERVER = "pool.ntp.org";

class Socket implements Connection {
  readonly #stack: NativeStack;
  /** A failure, if none could be opened. */
  #socket: number | undefined;

  constructor(stack: NativeStack, { host, port, tls }: Endpoint, nowSeconds: number) {
    const socket = stack.open(host, port);
    this.#stack = stack;
    this.#socket = socket;
    if (socket < 0 || !tls) return;
    try {
      stack.secure(socket, tls.name ?? host, tls.protocol ?? "", nowSeconds);
      for (const authority of tls.authorities) stack.trust(socket, authority);
      if (tls.client) stack.identify(socket, tls.client.certificate, tls.client.key);
    } catch (error) {
      stack.close(socket);
      throw error;
    }
  }

  isOpen(): boolean {
    return this.#stack.isOpen(this.#open());
  }

  read(into: Uint8Array): number {
    const count = this.#stack.read(this.#open(), into);
    return count < END_OF_STREAM ? this.#fail(count) : count;
  }

  write(data: Uint8Array): number {
    const count = this.#stack.write(this.#open(), data);
    return count < 0 ? this.#fail(count) : count;
  }

  close(): void {
    if (this.#socket !== undefined && this.#socket >= 0) this.#stack.close(this.#socket);
    this.#socket = undefined;
  }

  #open(): number {
    const socket = this.#socket;
    if (socket === undefined) throw new Error("the connection is closed");
    if (socket < 0) throw new Error(causeOf(socket, 0));
    return socket;
  }

  #fail(failure: number): never {
    throw new Error(causeOf(failure, this.#stack.verdict(this.#open())));
  }
}

class Ethernet implements Network {
  readonly #bus: Bus;
  readonly #hal: Hal;
  readonly #stack: NativeStack;
  readonly #port: EthernetPort;
  readonly #settings: NetworkSettings;
  #isStarted = false;
  #address = 0;
  /** When it first had an address. */
  #upSince = Infinity;

  constructor(bus: Bus, hal: Hal, stack: NativeStack, port: EthernetPort, settings: NetworkSettings) {
    this.#bus = bus;
    this.#hal = hal;
    this.#stack = stack;
    this.#port = port;
    this.#settings = settings;
  }

  isUp(): boolean {
    const { calendar, clock } = this.#hal;
    const hasTime = calendar?.epochMs !== undefined || this.#settings.ntp === "";
    return this.#address !== 0 && (hasTime || clock.now() >= this.#upSince + TIME_WAIT_MS);
  }

  connect(endpoint: Endpoint): Connection {
    const { calendar, clock } = this.#hal;
    if (!this.#isStarted) return UNSTARTED;
    const epochMs = calendar?.epochMs;
    return new Socket(this.#stack, endpoint, epochMs === undefined ? 0 : Math.floor((epochMs + clock.now()) / 1000));
  }

  random(): number {
    return this.#isStarted ? this.#stack.random() / 2 ** 32 : 0;
  }

  /** Trouble with the hardware is logged, and never resets the board. */
  *run(): Task {
    for (;;) {
      try {
        const enet = new Enet(this.#bus, this.#port);
        yield* enet.start();
        if (!this.#isStarted) yield* this.#start(enet.mac);
        yield* this.#serve(enet);
      } catch (error) {
        this.#log(messageOf(error));
      }
      this.#address = 0;
      if (this.#isStarted) this.#stack.setLink(0);
      yield RETRY_MS;
    }
  }

  *#start(mac: Uint8Array): Task {
    const { address = "", netmask = "", gateway = "", dns = "", ntp = DEFAULT_TIME_SERVER } = this.#settings;
    const seed = new Uint8Array(SEED_LENGTH);
    yield* this.#port.gatherEntropy(this.#bus, seed);
    this.#isStarted = this.#stack.start(mac, seed, address, netmask, gateway, dns, ntp);
    this.#hal.bytes.fill(seed, 0);
    if (!this.#isStarted) throw new Error("the stack did not start");
  }

  *#serve(enet: Enet): Task {
    const stack = this.#stack;
    const { clock, calendar } = this.#hal;
    let link: string | undefined;
    for (let checkedAt = -Infinity; ; ) {
      const now = clock.now();
      const hasMore = stack.poll(now);
      const time = stack.takeTime();
      if (time && calendar) calendar.epochMs = time - now;
      if (now - checkedAt >= LINK_POLL_MS) {
        checkedAt = now;
        const found = enet.followLink(stack.resetRings);
        if (found !== link) this.#log(found ? `link at ${found}` : "no link");
        if (found !== link) stack.setLink(found ? 1 : 0);
        link = found;
      }
      const address = stack.address();
      if (address && address !== this.#address) {
        this.#upSince = Math.min(this.#upSince, now);
        this.#log(`address ${[24, 16, 8, 0].map((shift) => (address >>> shift) & 0xff).join(".")}`);
      }
      this.#address = address;
      yield hasMore ? 0 : POLL_MS;
    }
  }

  #log(text: string): void {
    this.#hal.console.writeLine(`Ethernet: ${text}`);
  }
}

function failUnstarted(): never {
  throw new Error("the network has not started");
}

const UNSTARTED: Connection = Object.freeze({ read: failUnstarted, write: failUnstarted, close() {} });

/** An application that blinks the LED of an EVK would reset its PHY. It runs on, and the LED stays as it is. */
function withoutPin(hal: Hal, kept: number | undefined): Gpio | undefined {
  const { gpio, console } = hal;
  return (
    gpio && {
      ...gpio,
      open(pin, mode, level, edges) {
        if (pin === kept) console.writeLine(`Ethernet: pin ${pin} resets the PHY, so the application cannot move it`);
        else gpio.open(pin, mode, level, edges);
      },
      write: (pin, level) => pin === kept || gpio.write(pin, level),
      close: (pin) => pin === kept || gpio.close(pin),
    }
  );
}

export function withEthernet(
  bus: Bus,
  hal: Hal,
  stack: NativeStack,
  port: EthernetPort,
  settings: NetworkSettings = {},
): Hal {
  function md5() {
    const state = new Uint8Array(MD5_STATE_LENGTH);
    stack.startMd5(state);
    return {
      update: (data: Uint8Array) => stack.updateMd5(state, data),
      digest() {
        const digest = new Uint8Array(16);
        stack.finishMd5(state, digest);
        return digest;
      },
    };
  }
  // Before the application runs, so that one that takes too much fails, and not the way to its next update.
  if (!stack.reserve(port.base)) throw new Error("there is no memory for the network: make the stack smaller");
  const network = new Ethernet(bus, hal, stack, port, settings);
  return {
    ...hal,
    network,
    gpio: withoutPin(hal, port.wiring.resetPin),
    crypto: { ...hal.crypto, md5 },
    bytes: { ...hal.bytes, crc16: stack.crc16 },
  };
}
