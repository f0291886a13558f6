/** What ECMA-419's sockets need from a platform. A platform's link.ts exports a function that opens it. */
export interface Link {
  /** Whether there is a cable, an address and a date. */
  isUp(): boolean;
  /** Calls `done` once, with an IPv4 address, or with none if there is no such name. */
  resolve(host: string, done: (address?: string) => void): void;
  /** Fit for keys. At most 256 bytes. */
  fillRandom(into: Uint8Array): void;
}
