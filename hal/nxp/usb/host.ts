// What enumeration and mass storage need of a USB host controller: one port, and one device and one transfer at a time.
import { hex } from "../../binary.js";
import type { Task } from "../../task.js";
import type { Bus } from "../bus.js";

export type Speed = "low" | "full" | "high";

// Tokens, as both controllers number them.
export const OUT = 0;
export const IN = 1;
export const SETUP = 2;

// What a transfer gives in place of a number of bytes.
export const PENDING = -1;
export const STALLED = -2;
export const FAILED = -3;

/** The least size of `HostController.data`: the largest block of a disk. */
export const DATA_LENGTH = 4096;

/** The control pipe and two bulk pipes. */
export const PIPE_COUNT = 3;

export interface Pipe {
  /** Below PIPE_COUNT. 0 is the control pipe. */
  readonly index: number;
  readonly endpoint: number;
  readonly maxPacket: number;
  /** 0 or 1, for the next packet. */
  toggle: number;
}

/** The high-speed hub that translates for a slower device: its address, and its port. */
export interface Split {
  readonly hub: number;
  readonly port: number;
}

export interface Port {
  /** Whether anything was plugged in or pulled out since the last call. */
  takeChange(): boolean;
  /** Whether a device is there, and no change waits to be taken. */
  isSteady(): boolean;
  /** The hardware takes the power away on an over-current. */
  isPowered(): boolean;
  powerOn(): void;
  reset(): Task<Speed>;
}

export interface HostController {
  readonly port: Port;
  /** The address of DMA memory for a request or a status of up to 32 bytes. */
  readonly packet: number;
  /** The address of `dataLength` bytes of DMA memory. */
  readonly data: number;
  readonly dataLength: number;
  /** Starts the clocks and the PHY, and then the controller as a host. */
  start(): Task;
  /** Gives up the transfer under way, if any, and directs the next ones to this device. */
  open(address: number, speed: Speed, pipes: readonly Pipe[], split?: Split): Task;
  submit(pipe: Pipe, token: number, buffer: number, length: number): void;
  /** Of the last `submit`: the number of bytes moved, PENDING, STALLED or FAILED. */
  outcome(): number;
}

/** The device or the cable failed in a way that a reset may cure. */
export class BusError extends Error {}

export class Unplugged extends Error {
  constructor() {
    super("it was pulled out");
  }
}

const MICROFRAME_MS = 0.125;
const LONGEST_PAUSE_MS = 100;
const CONTROLLER_LIMIT_MS = 1000;

/** How long to pause before looking again. Time limits count the pauses, so other tasks' work never uses them up. */
export function pauseAfter(waitedMs: number): number {
  return waitedMs < 4 * MICROFRAME_MS ? MICROFRAME_MS : Math.min(waitedMs / 4, LONGEST_PAUSE_MS);
}

export function* awaitBits(bus: Bus, register: number, mask: number, value: number): Task {
  for (let waited = 0; (bus.read32(register) & mask) !== value; waited += pauseAfter(waited)) {
    if (waited > CONTROLLER_LIMIT_MS) throw new Error(`the USB controller is stuck on register ${hex(register)}`);
    yield pauseAfter(waited);
  }
}
