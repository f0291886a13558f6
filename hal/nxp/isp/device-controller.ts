// What the HID link needs of a USB device controller. Every transfer is one packet.

// Pipes, as both controllers number them: twice the endpoint, plus one for IN.
export const CONTROL_OUT = 0;
export const CONTROL_IN = 1;
export const REPORT_IN = 3;
export const REPORT_OUT = 4;

export const CONTROL_PACKET = 64;
export const HIGH_SPEED_PACKET = 512;
export const FULL_SPEED_PACKET = 64;
export const PENDING = -1;

export interface DeviceController {
  /** Starts the clocks and the PHY, and attaches. */
  start(): void;
  stop(): void;
  /** Whether the host has reset the bus. If so, the address is 0 again and no pipe is primed. */
  takeReset(): boolean;
  /** Copies a request of eight bytes, if one has come, and withdraws what the control pipes hold. */
  takeSetup(into: Uint8Array): boolean;
  isHighSpeed(): boolean;
  /** It holds once the request's status stage is over. */
  setAddress(address: number): void;
  /** Leaves a report pipe enabled and empty, with DATA0 next. */
  openPipe(pipe: number, packetLength: number): void;
  /** Until the next request. */
  stallControl(): void;
  /** The address of the pipe's buffer. That of REPORT_OUT holds a whole report. */
  bufferOf(pipe: number): number;
  /** `offset` is in the buffer, and a whole number of packets. */
  prime(pipe: number, length: number, offset: number): void;
  /** The length of the packet that was primed with `length`, or PENDING. */
  moved(pipe: number, length: number): number;
  cancel(pipe: number): void;
}
