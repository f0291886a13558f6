import type { Device } from "../common/device.js";
import { EVENT_PREFIX } from "../common/events.js";
import { formatVersion } from "../common/version.js";
import { printable } from "../hal/console.js";
import { messageOf } from "../hal/refusal.js";
import type { Task } from "../hal/task.js";
import type { AppContext, Application } from "./application.js";
import { Scheduler } from "./scheduler.js";
import { Updater } from "./updater.js";

const DEFAULT_SELF_TEST_LIMIT_MS = 60_000;
/** Far below the watchdog's timeout. */
const MAX_SLEEP_MS = 1000;

export interface Firmware {
  /** Does a little work, and returns the milliseconds to sleep before the next call. */
  step(): number;
  /** Whether a source has work in hand. Early payloads lack it. */
  isBusy?(): boolean;
}

export interface SourceTask extends Task {
  /** Whether it has work in hand, as opposed to waiting for an offer. */
  isBusy?(): boolean;
  /** Called just before a failure resets the board. */
  onFatal?(reason: string): void;
}

/**
 * Somewhere that updates come from. Its task starts with the application's, so during a trial too.
 * It has none if the device is not set up for it.
 */
export type UpdateSource = (device: Device, updater: Updater) => SourceTask | undefined;

/** Runs an application beside the updater. The caller owns the loop, so it can be a timer's as well as a `for`. */
export function startFirmware(device: Device, application: Application, sources: readonly UpdateSource[]): Firmware {
  const { hal } = device;
  const scheduler = new Scheduler(hal.clock);
  const updater = new Updater(device);
  const sourceTasks = sources.flatMap((source) => source(device, updater) ?? []);
  const context: AppContext = {
    version: formatVersion(updater.version),
    updater,
    hal,
    log(text) {
      const line = printable(String(text));
      // Logged text must not pass for one of our events.
      hal.console.writeLine(line.startsWith(EVENT_PREFIX) ? ` ${line}` : line);
    },
    spawn: (task) => scheduler.spawn(task),
  };

  function* limitSelfTest(): Task {
    yield application.selfTestLimitMs ?? DEFAULT_SELF_TEST_LIMIT_MS;
    if (updater.isOnTrial) throw new Error("the self-test took too long");
  }

  function* main(): Task {
    context.log(`Current image version: ${context.version}`);
    if (typeof application?.selfTest !== "function")
      throw new Error("the application's default export has no selfTest");
    application.start?.(context);
    for (const task of sourceTasks) scheduler.spawn(task);
    if (updater.isOnTrial) {
      scheduler.spawn(limitSelfTest());
      // A task that fails at its first turn must do so before the confirm.
      yield;
      const outcome = application.selfTest(context);
      if (typeof outcome === "object" && typeof outcome?.next !== "function") {
        throw new Error("selfTest must return a boolean, or be a generator function; it cannot be async");
      }
      if ((typeof outcome === "object" ? yield* outcome : outcome) !== true) throw new Error("the self-test failed");
      updater.writeImageOk();
    }
  }

  scheduler.spawn(main());
  return {
    isBusy: () => sourceTasks.some((task) => task.isBusy?.()),
    step() {
      try {
        // Only here, so that a task that never yields lets the watchdog bite.
        hal.watchdog.feed();
        return Math.min(scheduler.step(), MAX_SLEEP_MS);
      } catch (error) {
        context.log(`Fatal: ${messageOf(error)}`);
        try {
          for (const task of sourceTasks) task.onFatal?.(messageOf(error));
        } catch {
          // Nothing may stand in the way of the reset.
        }
        return hal.system.reset();
      }
    },
  };
}
