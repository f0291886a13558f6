// The wires over which a host reaches SBL. Both are polled, and no call waits longer than it says.

/** Hosts ask for the packet size, and NXP's take up to 8192. The interpreter's work is per packet. */
export const MAX_SERIAL_READ = 2048;

/** A UART that finds the host's rate. It may be the console's, so SBL prints nothing while a host has it. */
export interface SerialLink {
  /** Waits for a ping (0x5A 0xA6) at any rate that the UART can find. If one comes, it is consumed, and its rate holds from then on. */
  awaitPing(timeoutMs: number): boolean;
  /**
   * Reads `count` bytes to the start of `into`, or fewer if the line falls silent for `timeoutMs`, and returns how many.
   * It may overwrite the rest of `into`, which has MAX_SERIAL_READ bytes at most. It allocates nothing.
   */
  read(into: Uint8Array, count: number, timeoutMs: number): number;
  write(data: Uint8Array): void;
  /** Sends what is left, and gives the UART back to the console. */
  close(): void;
}

export const HID_VENDOR_ID = 0x15a2;
export const HID_PRODUCT_ID = 0x0073;
/** Of every report, with its ID. The host sends IDs 1 and 2, and the device 3 and 4. */
export const HID_REPORT_LENGTH = 1020;

/** A USB HID device. It attaches at the first `receive`, and answers the host's control requests inside both calls. */
export interface HidLink {
  /** Copies the next OUT report, ID first, to `into`, of HID_REPORT_LENGTH. Returns its length, or 0 if none came. */
  receive(into: Uint8Array, timeoutMs: number): number;
  /** Sends a whole IN report, ID first. False, with the report withdrawn, if the host has not taken it in time. */
  send(report: Uint8Array, timeoutMs: number): boolean;
  /** Detaches, and leaves the controller as reset left it. Harmless if it never attached. */
  close(): void;
}
