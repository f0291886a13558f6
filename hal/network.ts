import type { Task } from "./task.js";

/** All DER. The server's chain, its dates where there is a calendar, and its host name are always checked. */
export interface TlsCredentials {
  /** The only certificates that the server's chain may end in. At least one. */
  readonly authorities: readonly Uint8Array[];
  /** For mutual TLS: the device's certificate, and its private key as PKCS #8. */
  readonly client?: { readonly certificate: Uint8Array; readonly key: Uint8Array };
  /** What to ask for by ALPN. */
  readonly protocol?: string;
  /** For SNI, and what the certificate must be for. The endpoint's host by default. */
  readonly name?: string;
}

/** IPv4 addresses, as text. Without `address`, DHCP gives all four. */
export interface NetworkSettings {
  readonly address?: string;
  readonly netmask?: string;
  readonly gateway?: string;
  readonly dns?: string;
  /** The time server, by name or address, if DHCP names none. "" for none. */
  readonly ntp?: string;
}

export interface Endpoint {
  /** A name or an IPv4 address. */
  readonly host: string;
  readonly port: number;
  /** Plain TCP when absent. */
  readonly tls?: TlsCredentials;
}

/** What `read` returns once the peer has closed and all its bytes have been read. */
export const END_OF_STREAM = -1;

/**
 * A stream that is polled. No call waits or keeps its buffer, and the caller owns the timeouts. Once it has failed
 * (no such name, refused, not trusted, reset), `read` and `write` throw an error that names the cause and no secret.
 */
export interface Connection {
  /** Fills the start of `into` and returns the count, which is 0 while nothing has arrived, or END_OF_STREAM. */
  read(into: Uint8Array): number;
  /** Takes the start of `data` and returns the count, which is 0 while it is connecting or has no room. */
  write(data: Uint8Array): number;
  /** Whether it has connected, and TLS has been agreed. Early payloads' hosts lack it. */
  isOpen?(): boolean;
  /** Frees it, in any state, also twice. Bytes that were not sent yet may be lost. */
  close(): void;
}

/** The Ethernet port, and the TCP/IP and TLS above it. An update takes two connections at once. */
export interface Network {
  /** Whether there is a link and an address. */
  isUp(): boolean;
  /** Starts to connect, and returns at once. A failure shows in the connection. */
  connect(endpoint: Endpoint): Connection;
  /** From 0 up to 1, and different on each device, to spread a fleet's retries. Not for keys. */
  random(): number;
  /** For a stack that is part of the firmware: its own task, which never ends. */
  run?(): Task;
}
