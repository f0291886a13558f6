/** No packet came: the time ran out, or the host started afresh. */
export const NOTHING = 0;
/** A host that is silent this long in the middle of a command has gone away. */
export const PATIENCE_MS = 10_000;

/** Carries whole packets, of the kinds COMMAND and DATA. */
export interface Channel {
  readonly maxPacket: number;
  /** The last packet received is the first `length` bytes of this. The next call of any method may overwrite it. */
  readonly packet: Uint8Array;
  readonly length: number;
  /** Waits a moment for the first sign of a host. The channels take turns at this. */
  listen(): boolean;
  /** Returns the packet's kind, or NOTHING. */
  receive(timeoutMs: number): number;
  /** Returns ACK, ABORT if the host wants no more data, or NOTHING. */
  send(kind: number, packet: Uint8Array): number;
  /** Tells the host to send no more data. */
  abort(): void;
  close(): void;
}
