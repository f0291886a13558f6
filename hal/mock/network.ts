// A network in virtual time. It encrypts nothing, but refuses the handshakes that TLS would refuse.
import { type Connection, END_OF_STREAM, type Endpoint, type Network } from "../network.js";
import { portableBytes } from "./bytes.js";
import { seededRandom } from "./random.js";

/** The server's end of a connection. */
export interface Peer {
  send(data: Uint8Array): void;
  end(): void;
}

export interface MockServer {
  /** The address that reaches it. */
  readonly host: string;
  readonly port: number;
  /** What its certificate says, and the certificate and ALPN that it demands, if any. Without this it speaks plain TCP. */
  readonly tls?: {
    readonly name: string;
    readonly authority: Uint8Array;
    readonly client?: Uint8Array;
    readonly protocol?: string;
  };
  /** Returns what takes the client's bytes. */
  accept(peer: Peer): (data: Uint8Array) => void;
}

export interface Conditions {
  readonly seed?: number;
  /** The mean round trip. */
  readonly delayMs?: number;
  /** The share of segments that are lost. TCP sends them again, so they hold up all that follows. */
  readonly loss?: number;
  /** The share of segments at which the connection breaks. */
  readonly disconnects?: number;
}

/** "reset" fails at once, "close" ends the stream early, and after "silence" nothing more arrives at either end. */
export type Break = "reset" | "close" | "silence";

const MAX_SEGMENT_LENGTH = 1460;
const RETRANSMIT_MS = 300;
const HANDSHAKE_ROUND_TRIPS = 3;
const BREAKS: readonly Break[] = ["reset", "close", "silence"];

interface Segment {
  data: Uint8Array;
  readonly due: number;
}

export class MockNetwork implements Network {
  isLinkUp = true;
  /** Writes and segments so far, in both directions. */
  segments = 0;
  /** Asked before each of them. */
  breakAt: ((segment: number) => Break | undefined) | undefined;
  readonly servers: MockServer[] = [];
  readonly connections = new Set<Connection>();
  readonly random: () => number;
  readonly #clock: { readonly time: number };
  readonly #conditions: Required<Conditions>;

  constructor(clock: { readonly time: number }, conditions: Conditions = {}) {
    this.#clock = clock;
    this.#conditions = { seed: 1, delayMs: 20, loss: 0, disconnects: 0, ...conditions };
    this.random = seededRandom(this.#conditions.seed);
  }

  isUp(): boolean {
    return this.isLinkUp;
  }

  reset(): void {
    for (const connection of this.connections) connection.close();
  }

  connect(endpoint: Endpoint): Connection {
    const clock = this.#clock;
    const server = this.servers.find(({ host, port }) => host === endpoint.host && port === endpoint.port);
    const openAt = clock.time + HANDSHAKE_ROUND_TRIPS * this.#conditions.delayMs;
    const incoming: Segment[] = [];
    let failure = !this.isLinkUp ? "the network is unreachable" : refusalOf(server, endpoint);
    let state: "open" | Break = "open";

    const passes = (): boolean => {
      if (state === "open") state = this.#nextBreak() ?? "open";
      if (state === "reset") failure = "the connection was reset";
      return state === "open";
    };
    const check = (): void => {
      if (!this.connections.has(connection)) throw new Error("the connection is closed");
      if (failure !== undefined && clock.time >= openAt) throw new Error(failure);
    };
    const peer: Peer = {
      send: (data) => {
        for (let offset = 0; offset < data.length && this.connections.has(connection) && passes(); ) {
          const piece = data.slice(offset, offset + this.#nextLength());
          incoming.push({ data: piece, due: Math.max(incoming.at(-1)?.due ?? 0, clock.time + this.#nextDelay()) });
          offset += piece.length;
        }
      },
      end() {
        if (state === "open") state = "close";
      },
    };
    const deliver = failure === undefined ? server?.accept(peer) : undefined;
    const connection: Connection = {
      isOpen: () => clock.time >= openAt && failure === undefined,
      read(into) {
        check();
        const [segment] = incoming;
        if (!segment) return state === "close" ? END_OF_STREAM : 0;
        if (segment.due > clock.time) return 0;
        const piece = segment.data.subarray(0, into.length);
        into.set(piece);
        segment.data = segment.data.subarray(piece.length);
        if (segment.data.length === 0) incoming.shift();
        return piece.length;
      },
      write: (data) => {
        check();
        if (clock.time < openAt) return 0;
        const piece = data.slice(0, this.#nextLength());
        if (piece.length > 0 && passes()) deliver?.(piece);
        return piece.length;
      },
      close: () => void this.connections.delete(connection),
    };
    this.connections.add(connection);
    return connection;
  }

  #nextBreak(): Break | undefined {
    this.segments++;
    const chosen = this.breakAt?.(this.segments);
    if (!this.isLinkUp) return "silence";
    return chosen ?? (this.random() < this.#conditions.disconnects ? BREAKS[Math.floor(this.random() * 3)] : undefined);
  }

  /** Mostly a full segment, and now and then a few bytes, so that messages are split in odd places. */
  #nextLength(): number {
    return this.random() < 0.1 ? 1 + Math.floor(this.random() * 40) : MAX_SEGMENT_LENGTH;
  }

  #nextDelay(): number {
    const { delayMs, loss } = this.#conditions;
    return delayMs * (0.5 + this.random()) + (this.random() < loss ? RETRANSMIT_MS : 0);
  }
}

function refusalOf(server: MockServer | undefined, { host, tls }: Endpoint): string | undefined {
  if (!server) return "the connection was refused";
  if (!tls || !server.tls) return tls || server.tls ? "only one end speaks TLS" : undefined;
  const { name, authority, client, protocol } = server.tls;
  const { equal } = portableBytes;
  if (!tls.authorities.some((trusted) => equal(trusted, authority))) return "the server's certificate is not trusted";
  if (name !== (tls.name ?? host)) return "the server's certificate is for another host";
  if (client && !(tls.client && equal(tls.client.certificate, client))) return "the server refused our certificate";
  return protocol && protocol !== tls.protocol ? "the server closed the connection" : undefined;
}
