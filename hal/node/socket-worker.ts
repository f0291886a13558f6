// The thread that holds NodeNetwork's sockets.
import { createPrivateKey, X509Certificate } from "node:crypto";
import { connect, isIP, Socket } from "node:net";
import { checkServerIdentity, connect as connectTls, type TLSSocket } from "node:tls";
import type { Endpoint } from "../network.js";
import { serveCalls } from "./blocking-worker.js";

/** What the device has done with one connection since the last exchange. */
export interface SocketOrder {
  readonly id: number;
  readonly open?: Endpoint;
  readonly send: readonly Uint8Array[];
  readonly wantsData: boolean;
  readonly isClosed: boolean;
}

export interface SocketState {
  readonly isConnected?: boolean;
  readonly isWritable: boolean;
  readonly data?: Uint8Array;
  readonly hasEnded: boolean;
  readonly failure?: string;
}

interface Entry {
  readonly socket: Socket;
  isConnected: boolean;
  failure?: string;
}

const entries = new Map<number, Entry>();
let wake: (() => void) | undefined;
let hasNews = false;

function notify(): void {
  hasNews = true;
  wake?.();
}

/** In any of the forms that Mbed TLS takes. */
function keyPem(der: Uint8Array): string | Buffer {
  for (const type of ["pkcs8", "pkcs1", "sec1"] as const) {
    try {
      return createPrivateKey({ key: Buffer.from(der), format: "der", type }).export({ format: "pem", type: "pkcs8" });
    } catch {
      // Try the next form.
    }
  }
  throw new Error("not a key");
}

function dial({ host, port, tls }: Endpoint): Socket {
  if (!tls) return connect({ host, port });
  const pem = (der: Uint8Array): string => new X509Certificate(der).toString();
  const name = tls.name ?? host;
  return connectTls({
    host,
    port,
    servername: isIP(name) ? undefined : name,
    checkServerIdentity: (_, certificate) => checkServerIdentity(name, certificate),
    // Said outright, so that no environment variable can turn the check off.
    rejectUnauthorized: true,
    ALPNProtocols: tls.protocol ? [tls.protocol] : undefined,
    ca: tls.authorities.map(pem),
    cert: tls.client && pem(tls.client.certificate),
    key: tls.client && keyPem(tls.client.key),
  });
}

function open(endpoint: Endpoint): Entry {
  let entry: Entry;
  try {
    entry = { socket: dial(endpoint).setNoDelay(), isConnected: false };
  } catch {
    return { socket: new Socket(), isConnected: false, failure: "a certificate or a key is damaged" };
  }
  entry.socket.on(endpoint.tls ? "secureConnect" : "connect", () => {
    entry.isConnected = true;
    notify();
  });
  entry.socket.on("error", (error: NodeJS.ErrnoException & { reason?: string }) => {
    const cause = error.reason || error.message || error.code;
    if (error.code === "ERR_TLS_CERT_ALTNAME_INVALID")
      entry.failure = `the server's certificate is for another host: ${cause}`;
    else
      entry.failure = (entry.socket as TLSSocket).authorizationError
        ? `the server's certificate is not trusted: ${cause}`
        : cause;
  });
  for (const event of ["readable", "drain", "close"]) entry.socket.on(event, notify);
  return entry;
}

function carryOut({ id, open: endpoint, send, isClosed }: SocketOrder): void {
  if (endpoint) entries.set(id, open(endpoint));
  const socket = entries.get(id)?.socket;
  if (send.length > 0) socket?.write(Buffer.concat(send));
  if (!isClosed) return;
  if (entries.get(id)?.isConnected) socket?.destroySoon();
  else socket?.destroy();
  entries.delete(id);
}

function stateOf({ id, wantsData }: SocketOrder): SocketState | undefined {
  const entry = entries.get(id);
  if (!entry) return undefined;
  const { socket, isConnected, failure } = entry;
  // What is not asked for stays in the socket, which then holds the sender back.
  const data: Buffer | null = wantsData ? socket.read() : null;
  return {
    isConnected,
    isWritable: isConnected && !socket.writableNeedDrain,
    data: data ? new Uint8Array(data) : undefined,
    hasEnded: socket.readableEnded,
    failure,
  };
}

const methods = {
  /** Waits up to `waitMs` for a socket to have news. */
  async exchange(orders: readonly SocketOrder[], waitMs: number): Promise<(SocketState | undefined)[]> {
    orders.forEach(carryOut);
    const hasData = orders.some(({ id, wantsData }) => wantsData && entries.get(id)?.socket.readableLength);
    if (waitMs >= 1 && !hasNews && !hasData) {
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, waitMs);
        wake = () => {
          clearTimeout(timer);
          resolve();
        };
      });
    }
    hasNews = false;
    return orders.map(stateOf);
  },
};

export type SocketMethods = typeof methods;
serveCalls(methods);
