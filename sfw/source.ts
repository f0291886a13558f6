import type { Device } from "../common/device.js";
import type { Task } from "../common/task.js";
import type { Updater } from "./updater.js";

export interface OpenSource {
  /** Started once the running image is confirmed. */
  run(): Task;
  /** Whether it has work in hand, as opposed to waiting for an offer. */
  isBusy(): boolean;
  /** Called just before a failure resets the board. */
  onFatal(reason: string): void;
}

/** Where updates come from, besides the drives. It gives undefined if the device is not set up for it. */
export type UpdateSource = (device: Device, updater: Updater) => OpenSource | undefined;
