// The SDK's TLS session, over a polled connection. The SDK's TLS socket class is no use here: it ends the program
// when a handshake fails, and it sends in the clear if the server closes a handshake politely.
import Session from "ssl/session";
import { type Connection, END_OF_STREAM, type TlsCredentials } from "../../network.js";
import { messageOf } from "../../refusal.js";
import { readCertificate } from "./certificate.js";
import { checkChain } from "./chain.js";
import { HandshakeGuard, RSA_SIGNATURE, SHA256_HASH } from "./handshake-guard.js";

const TLS_1_2 = 0x303;
const INPUT_LENGTH = 1536;
const MAX_WRITE_LENGTH = 1024;

/** What a session takes for a socket. It reads no more than `readable`, and writes without asking for room. */
class Wire {
  readable = 0;
  writable = 0;
  hasEnded = false;
  readonly #transport: Connection;
  readonly #input = new Uint8Array(INPUT_LENGTH);
  #position = 0;
  readonly #output: Uint8Array[] = [];

  constructor(transport: Connection) {
    this.#transport = transport;
  }

  /** Whether there is something to read. */
  fill(): boolean {
    if (this.readable > 0) return true;
    const count = this.#transport.read(this.#input);
    this.hasEnded = count === END_OF_STREAM;
    this.#position = 0;
    this.readable = Math.max(count, 0);
    return count > 0;
  }

  /** Whether all is sent. */
  flush(): boolean {
    const output = this.#output;
    while (output.length > 0) {
      output[0] = output[0].subarray(this.#transport.write(output[0]));
      if (output[0].length > 0) return false;
      output.shift();
    }
    return true;
  }

  read(into: Uint8Array): void {
    into.set(this.#input.subarray(this.#position, this.#position + into.length));
    this.#position += into.length;
  }

  write(record: Uint8Array): number {
    this.#output.push(record);
    return 0;
  }
}

class CheckedSession extends Session {
  readonly guard = new HandshakeGuard();

  constructor(host: string, { authorities, client, protocol }: TlsCredentials) {
    super({
      serverName: host,
      protocolVersion: TLS_1_2,
      cache: false,
      tls_signature_algorithms: [{ hash: SHA256_HASH, sig: RSA_SIGNATURE }],
      clientCertificates: client ? [client.certificate] : [],
      clientKey: client?.key,
      ...(protocol && { applicationLayerProtocolNegotiation: protocol }),
    });
    Object.defineProperty(this.certificateManager, "verify", {
      value(chain: Uint8Array[]): boolean {
        checkChain({ chain, authorities, host, now: Date.now() }, readCertificate);
        return true;
      },
    });
  }

  override readPacket(wire: object): ArrayBuffer | undefined {
    const record = super.readPacket(wire);
    if (record) this.guard.admit(new Uint8Array(record));
    return record;
  }
}

export class TlsConnection implements Connection {
  readonly #transport: Connection;
  readonly #host: string;
  readonly #wire: Wire;
  readonly #session: CheckedSession;
  #received: Uint8Array = new Uint8Array(0);
  #failure: string | undefined;

  constructor(transport: Connection, host: string, credentials: TlsCredentials) {
    this.#transport = transport;
    this.#host = host;
    this.#wire = new Wire(transport);
    this.#session = new CheckedSession(host, credentials);
    this.#session.initiateHandshake();
  }

  read(into: Uint8Array): number {
    return this.#whenSecure(() => {
      const wire = this.#wire;
      const session = this.#session;
      while (this.#received.length === 0) {
        if (session.alert) return END_OF_STREAM;
        if (!wire.fill()) {
          if (wire.hasEnded) return END_OF_STREAM;
          wire.flush();
          return 0;
        }
        this.#received = session.read(wire) ?? this.#received;
      }
      const piece = this.#received.subarray(0, into.length);
      into.set(piece);
      this.#received = this.#received.subarray(piece.length);
      return piece.length;
    });
  }

  write(data: Uint8Array): number {
    return this.#whenSecure(() => {
      if (!this.#wire.flush() || data.length === 0) return 0;
      const piece = data.subarray(0, MAX_WRITE_LENGTH);
      this.#session.write(this.#wire, piece);
      this.#wire.flush();
      return piece.length;
    });
  }

  close(): void {
    this.#failure ??= "the connection is closed";
    this.#transport.close();
  }

  #whenSecure(transfer: () => number): number {
    if (this.#failure === undefined) {
      try {
        return this.#shakeHands() ? transfer() : 0;
      } catch (error) {
        this.#failure = `TLS with ${this.#host} failed: ${messageOf(error) || "a malformed message"}`;
      }
    }
    throw new Error(this.#failure);
  }

  /** Goes as far as it can, and returns whether the handshake is done. */
  #shakeHands(): boolean {
    const wire = this.#wire;
    const session = this.#session;
    while (!session.guard.isEstablished) {
      const hasInput = wire.fill();
      const isOver = session.handshake(wire);
      if (session.alert || (wire.hasEnded && !isOver)) throw new Error("the server ended the handshake");
      if (isOver) session.guard.establish();
      else {
        wire.flush();
        if (!hasInput) return false;
      }
    }
    return true;
  }
}
