import type { Hal } from "../hal/hal.js";
import type { ResetCause } from "../hal/resets.js";
import type { Task } from "../hal/task.js";
import type { Failure } from "./supervisor.js";
import type { Updater } from "./updater.js";

/** What the firmware gives an application. */
export interface AppContext {
  /** Of the running image, such as "1.2.0+0". */
  readonly version: string;
  /** Why this boot began. A failure's own reset is "software". Undefined where the build has no driver for it. */
  readonly resetCause: ResetCause | undefined;
  /** The latest exception, hang or fault of any image on this device. It outlasts a power cut and an update. */
  readonly lastFailure: Failure | undefined;
  readonly updater: Updater;
  readonly hal: Hal;
  /** Prints one line, with any control codes replaced. */
  log(text: string): void;
  /** Starts a task. One that throws resets the board. */
  spawn(task: Task<unknown>): void;
  /** Resets the board, and has SBL listen for a host for 30 s. Like any reset, it reverts an image that is on trial. */
  enterIsp(): never;
}

/** The default export of an application's file. */
export interface Application {
  /** Called at every boot. It starts the application's timers and tasks, and may be async. */
  start?(context: AppContext): void;
  /** Called on a trial boot only, while the tasks run. `true` confirms the image, and anything else reverts it. */
  selfTest(context: AppContext): boolean | Task<boolean> | Promise<boolean>;
  /** How long the self-test may take before the image is reverted. One minute by default, or five with a cloud's part. */
  readonly selfTestLimitMs?: number;
  /** Unless this is false, an image that a cloud has sent must also reach that cloud to be confirmed. */
  readonly selfTestNeedsCloud?: boolean;
}
