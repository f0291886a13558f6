// ECMA-419's TCP socket and TLS client, over the HAL's polled connections.
import { decodeText } from "../../common/ascii.js";
import { type Connection, END_OF_STREAM, type Endpoint, type TlsCredentials } from "../../hal/network.js";
import { messageOf } from "../../hal/refusal.js";
import { type ByteBuffer, bytesOf, closed, inRange } from "./arguments.js";
import type { Alarm } from "./event-loop.js";
import { host } from "./host.js";

const POLL_MS = 10;
/** For the link, the lease, the name and the handshake together. */
const CONNECT_LIMIT_MS = 60_000;
const BUFFER_LENGTH = 2048;
/** The stack has four, and an update may need two. */
const MAX_SOCKETS = 2;
const MAX_NAME_LENGTH = 253;
const MAX_PROTOCOL_LENGTH = 32;

type OneOrMore<Item> = Item | readonly Item[];

interface TlsOptions {
  readonly host: string;
  readonly ca: OneOrMore<ByteBuffer>;
  readonly clientCertificate?: OneOrMore<ByteBuffer>;
  readonly clientKey?: OneOrMore<ByteBuffer>;
  readonly applicationLayerProtocol?: OneOrMore<string | ByteBuffer>;
  readonly minimumVersion?: string;
  readonly maximumVersion?: string;
}

interface SocketOptions {
  readonly address?: string;
  readonly host?: string;
  readonly port: number;
  readonly tls?: TlsOptions;
  readonly onReadable?: (this: TCP, count: number) => void;
  readonly onWritable?: (this: TCP, count: number) => void;
  readonly onError?: (this: TCP, error: Error) => void;
  readonly format?: string;
  readonly target?: unknown;
}

let openCount = 0;

export class TCP {
  declare target?: unknown;
  readonly #endpoint: Endpoint;
  readonly #callbacks: Pick<SocketOptions, "onReadable" | "onWritable" | "onError">;
  readonly #alarm: Alarm = { due: 0, period: 0, ring: () => this.#poll() };
  readonly #deadline: number;
  readonly #inbox = new Uint8Array(BUFFER_LENGTH);
  readonly #outbox = new Uint8Array(BUFFER_LENGTH);
  #unread = 0;
  #unsent = 0;
  #format = "buffer";
  #connection: Connection | undefined;
  #state: "connecting" | "open" | "failed" | "closed" = "connecting";
  /** It is told once all that came before it has been read. */
  #failure: string | undefined;

  /** `tls` is the subclass's. */
  constructor(options: SocketOptions, tls?: TlsCredentials) {
    refuseOptions(options, ["from", "keepAlive"]);
    const { onReadable, onWritable, onError } = options;
    this.#endpoint = {
      host: nameOf(options.address ?? options.host ?? tls?.name, "address"),
      port: inRange(options.port, 1, 0xffff, "the port"),
      tls,
    };
    if (options.format !== undefined) this.format = options.format;
    if (openCount === MAX_SOCKETS) throw new RangeError(`an application may have ${MAX_SOCKETS} sockets: close one`);
    openCount++;
    this.#callbacks = { onReadable, onWritable, onError };
    this.#deadline = host.context.hal.clock.now() + CONNECT_LIMIT_MS;
    if ("target" in options) this.target = options.target;
    host.loop.set(this.#alarm, 0);
  }

  /** Given a count or nothing, it returns the bytes. Given a buffer, it fills its start and returns the count. */
  read(wanted?: number | ByteBuffer): ArrayBufferLike | number | undefined {
    this.#checkUnclosed();
    if (this.#unread === 0) return undefined;
    if (this.#format === "number") return this.#take(new Uint8Array(1))[0];
    if (typeof wanted === "object") return this.#take(bytesOf(wanted)).length;
    const count = wanted === undefined ? this.#unread : inRange(wanted, 0, Infinity, "the length");
    return this.#take(new Uint8Array(Math.min(count, this.#unread))).buffer;
  }

  /** Takes all or nothing, and returns the room that is left. The writes of one turn are sent together. */
  write(value: number | ByteBuffer): number {
    this.#checkUnclosed();
    if (this.#state !== "open") throw new Error("the socket is not connected");
    const data = this.#format === "number" ? Uint8Array.of(value as number) : bytesOf(value);
    const room = BUFFER_LENGTH - this.#unsent;
    if (data.length > room) throw new Error(`would block: there is room for ${room} bytes, not ${data.length}`);
    this.#outbox.set(data, this.#unsent);
    this.#unsent += data.length;
    host.loop.set(this.#alarm, 0);
    return room - data.length;
  }

  close(): void {
    if (this.#state === "closed") return;
    try {
      if (this.#state === "open") this.#send();
    } catch {
      // Nobody is left to tell.
    }
    this.#end("closed");
  }

  get format(): string {
    return this.#format;
  }

  set format(value: string) {
    if (value !== "buffer" && value !== "number")
      throw new RangeError(`the format must be "buffer" or "number", not ${String(value)}`);
    this.#format = value;
  }

  /** Undefined for a host that was given by name. */
  get remoteAddress(): string | undefined {
    const { host: name } = this.#endpoint;
    return name.split(".").every((part) => +part >= 0) ? name : undefined;
  }

  get remotePort(): number {
    return this.#endpoint.port;
  }

  #checkUnclosed(): void {
    if (this.#state === "closed") throw closed("socket");
  }

  #take(into: Uint8Array): Uint8Array {
    const taken = into.subarray(0, this.#unread);
    taken.set(this.#inbox.subarray(0, taken.length));
    this.#inbox.copyWithin(0, taken.length, this.#unread);
    this.#unread -= taken.length;
    return taken;
  }

  #end(state: "failed" | "closed"): void {
    if (this.#state !== "failed") openCount--;
    this.#state = state;
    this.#connection?.close();
    host.loop.clear(this.#alarm);
  }

  /** The callbacks run outside the `try`, since what they throw is the application's failure. */
  #poll(): void {
    const { onReadable, onWritable, onError } = this.#callbacks;
    const [state, unread, unsent] = [this.#state, this.#unread, this.#unsent];
    try {
      if (this.#failure === undefined) this.#exchange();
    } catch (error) {
      this.#failure = messageOf(error);
    }
    const hasNews = this.#unread > unread;
    const hasRoom = this.#state !== state || this.#unsent < unsent;
    host.loop.set(this.#alarm, hasNews || hasRoom ? 0 : POLL_MS);
    if (hasRoom && this.#failure === undefined) onWritable?.call(this, BUFFER_LENGTH - this.#unsent);
    if (hasNews && this.#state === "open" && this.#unread > 0) onReadable?.call(this, this.#unread);
    if (this.#failure === undefined || this.#unread > 0 || this.#state === "closed") return;
    this.#end("failed");
    onError?.call(this, new Error(this.#failure));
  }

  #exchange(): void {
    if (this.#state === "connecting" && !this.#connect()) return;
    this.#state = "open";
    // First, so that a server's last words are not lost to a write that finds it gone.
    const room = this.#inbox.subarray(this.#unread);
    const count = room.length > 0 ? (this.#connection as Connection).read(room) : 0;
    if (count === END_OF_STREAM) throw new Error("the server closed the connection");
    this.#unread += count;
    this.#send();
  }

  #connect(): boolean {
    const { network, clock } = host.context.hal;
    if (!network) throw new Error("there is no network");
    if (!this.#connection && network.isUp()) this.#connection = network.connect(this.#endpoint);
    if (this.#connection?.isOpen?.()) return true;
    // It throws why the connection has failed.
    this.#connection?.write(this.#outbox.subarray(0, 0));
    if (clock.now() < this.#deadline) return false;
    throw new Error(this.#connection ? "the server did not answer in time" : "there is no link or no address");
  }

  #send(): void {
    if (this.#unsent === 0) return;
    const count = (this.#connection as Connection).write(this.#outbox.subarray(0, this.#unsent));
    this.#outbox.copyWithin(0, count, this.#unsent);
    this.#unsent -= count;
  }
}

export class TLS extends TCP {
  constructor(options: SocketOptions) {
    super(options, credentialsOf(options.tls));
  }
}

function credentialsOf(options: TlsOptions | undefined): TlsCredentials {
  const authorities = [options?.ca ?? []].flat().map(derOf);
  if (!options || authorities.length === 0) throw new RangeError("TLS needs tls.ca: there is no store of certificates");
  refuseOptions(options, ["maximumFragmentLength"]);
  const { minimumVersion = "TLSv1.2", maximumVersion = "TLSv1.2" } = options;
  if (minimumVersion > "TLSv1.2" || maximumVersion < "TLSv1.2") throw new RangeError("there is only TLSv1.2");
  const certificate = single(options.clientCertificate, "clientCertificate");
  const key = single(options.clientKey, "clientKey");
  if (!certificate !== !key) throw new RangeError("tls.clientCertificate and tls.clientKey go together");
  const given = single(options.applicationLayerProtocol, "applicationLayerProtocol") ?? "";
  const protocol = typeof given === "string" ? given : decodeText(bytesOf(given));
  inRange(protocol.length, 0, MAX_PROTOCOL_LENGTH, "the protocol's length");
  return {
    name: nameOf(options.host, "tls.host"),
    authorities,
    client: key && { certificate: derOf(certificate), key: derOf(key) },
    protocol: protocol || undefined,
  };
}

function single<Item>(value: OneOrMore<Item> | undefined, name: string): Item | undefined {
  const items = [value ?? []].flat() as Item[];
  if (items.length > 1) throw new RangeError(`tls.${name} may hold only one item`);
  return items[0];
}

function derOf(value: unknown): Uint8Array {
  const bytes = bytesOf(value);
  if (bytes[0] !== 0x30) throw new RangeError("a certificate or a key must be DER, not PEM");
  return bytes;
}

function nameOf(value: unknown, option: string): string {
  // C would take the start of a name with a NUL in it for the whole.
  if (typeof value === "string" && value && value.length <= MAX_NAME_LENGTH && !value.includes("\0")) return value;
  throw new RangeError(`${option} must be a host's name or its IPv4 address`);
}

function refuseOptions(options: object, names: readonly string[]): void {
  const name = names.find((each) => (options as Record<string, unknown>)[each] !== undefined);
  if (name) throw new RangeError(`the option ${name} is not supported`);
}
