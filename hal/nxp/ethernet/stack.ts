// lwIP and Mbed TLS, as engine/network/natives.c binds them. Nothing is kept of an argument.

/** A count of bytes, END_OF_STREAM, or lower still a failure. */
type Count = number;

export interface NativeStack {
  /** Once, and first. Claims the RAM for frames and one TLS connection, and is false if there is not enough. */
  reserve(enet: number): boolean;
  /** Once. Without `address` it uses DHCP. */
  start(
    mac: Uint8Array,
    seed: Uint8Array,
    ...settings: [address: string, netmask: string, gateway: string, dns: string, ntp: string]
  ): boolean;
  /** Empties the rings, and tells the ENET, which must be off, where they are. */
  resetRings(): void;
  setLink(isUp: 0 | 1): void;
  /** Takes frames, runs timers, and makes a step of each handshake. True if there is more to do at once. */
  poll(nowMs: number): boolean;
  /** 0 without a link or a lease. */
  address(): number;
  /** The milliseconds since 1970, if SNTP has answered since the last call, or else 0. */
  takeTime(): number;
  /** 32 bits. */
  random(): number;
  /** Gives a socket, or a failure. It connects at the next `poll`, and until then can be made secure. */
  open(host: string, port: number): Count;
  /** With a `nowSeconds` of 0, dates are not checked. */
  secure(socket: number, name: string, protocol: string, nowSeconds: number): void;
  trust(socket: number, certificate: Uint8Array): void;
  identify(socket: number, certificate: Uint8Array, key: Uint8Array): void;
  isOpen(socket: number): boolean;
  read(socket: number, into: Uint8Array): Count;
  write(socket: number, data: Uint8Array): Count;
  /** Mbed TLS's flags for what is wrong with the server's certificates. */
  verdict(socket: number): number;
  close(socket: number): void;
  startMd5(state: Uint8Array): void;
  updateMd5(state: Uint8Array, data: Uint8Array): void;
  finishMd5(state: Uint8Array, digest: Uint8Array): void;
  crc16(data: Uint8Array): number;
}

export const SEED_LENGTH = 128;
export const MD5_STATE_LENGTH = 88;

const NO_MEMORY = "there is no memory for another connection";
/** From -2 down, as in engine/network/network.h. */
const FAILURES: readonly string[] = Object.freeze([
  "the name was not found",
  "the server refused the connection",
  "the server reset the connection",
  "the connection was lost",
  NO_MEMORY,
  "there is no route to the server",
]);
const UNUSABLE = "a certificate or a key is damaged, or is not RSA, P-256 or P-384";
/** By the codes of Mbed TLS's upper layers. */
const TLS_FAILURES: readonly (readonly [cause: string, ...codes: number[]])[] = Object.freeze([
  [NO_MEMORY, 0x2880, 0x3f80, 0x4d80, 0x7f00],
  [UNUSABLE, 0x2180, 0x2600, 0x3a00, 0x3b00, 0x3c80, 0x3d00, 0x4e80],
  ["the device's certificate is too large for TLS", 0x6a00],
  ["the server does not speak TLS 1.2", 0x6e80, 0x7200],
  ["a TLS record was damaged", 0x7180],
  ["the server closed the connection", 0x7280],
  ["the server refused the TLS session: check the port, and the device's certificate", 0x7780],
]);
const VERIFY_FAILED = -0x2700;
const [EXPIRED, WRONG_NAME, NOT_TRUSTED, FUTURE] = [0x1, 0x4, 0x8, 0x200];

export function causeOf(failure: number, verdict: number): string {
  if (failure !== VERIFY_FAILED) {
    // A code of Mbed TLS may be the sum of its layer's and a lower one's.
    return (
      FAILURES[-2 - failure] ??
      TLS_FAILURES.find((row) => row.includes(-failure & 0x7f80))?.[0] ??
      `TLS failed: Mbed TLS error -0x${(-failure).toString(16)}`
    );
  }
  const certificate = "the server's certificate";
  if (verdict & NOT_TRUSTED) return `${certificate} is not trusted: no root in ca vouches for it`;
  if (verdict & WRONG_NAME) return `${certificate} is for another host`;
  if (verdict & EXPIRED) return `${certificate} has expired`;
  return verdict & FUTURE
    ? `${certificate} is not valid yet`
    : `${certificate} has a key, a hash or a use that is not allowed`;
}
