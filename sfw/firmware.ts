import type { Device } from "../common/device.js";
import { announce, EVENT_PREFIX } from "../common/events.js";
import { formatVersion } from "../common/version.js";
import { printable } from "../hal/console.js";
import { messageOf } from "../hal/refusal.js";
import type { Task } from "../hal/task.js";
import type { AppContext, Application } from "./application.js";
import { framesOf } from "./runtime/stack.js";
import { Scheduler } from "./scheduler.js";
import { readLastFailure, Supervisor } from "./supervisor.js";
import { Updater } from "./updater.js";

const DEFAULT_SELF_TEST_LIMIT_MS = 60_000;
const CLOUD_SELF_TEST_LIMIT_MS = 300_000;
/** Far below the watchdog's timeout. */
const MAX_SLEEP_MS = 1000;
/** An application that has run for this long has started, and has left the sources time to work. */
const STARTED_AFTER_MS = 60_000;

export interface Firmware {
  /** Does a little work, and returns the milliseconds to sleep before the next call. */
  step(): number;
  /** Whether a source has work in hand. Early payloads lack it. */
  isBusy?(): boolean;
}

/** A cloud's part in the self-test of an image that it has sent. */
export interface Witness {
  /** Returns once the cloud has been reached, and throws if it objects. */
  vouch(): Task;
  /** The time is up. */
  giveUp(): never;
}

export interface SourceTask extends Task {
  readonly witness?: Witness;
  /** Whether it has work in hand, as opposed to waiting for an offer. */
  isBusy?(): boolean;
}

/**
 * Somewhere that updates come from. Its task starts with the application's, so during a trial too.
 * It has none if the device is not set up for it.
 */
export type UpdateSource = (device: Device, updater: Updater) => SourceTask | undefined;

/**
 * Runs an application beside the updater. The caller owns the loop, so it can be a timer's as well as a `for`.
 * Give a function that loads the application, and its top level too is guarded, and left out in a recovery.
 */
export function startFirmware(
  bare: Device,
  application: Application | (() => Application),
  sources: readonly UpdateSource[],
): Firmware {
  const supervisor = new Supervisor(bare);
  const hal = { ...bare.hal, system: { ...bare.hal.system, reset: () => supervisor.resetOnPurpose() } };
  const device = { ...bare, hal };
  const scheduler = new Scheduler(hal.clock);
  const updater = new Updater(device);
  const sourceTasks = sources.flatMap((source) => source(device, updater) ?? []);
  const isBusy = (): boolean => sourceTasks.some((task) => task.isBusy?.());
  // Where SFW alone could do nothing, a failure is the whole image's, and SBL deals with it.
  const canRecover = sourceTasks.length > 0 && device.mode !== "single";
  const history = { resetCause: hal.resets?.cause(), lastFailure: readLastFailure(device) };
  const context: AppContext = {
    version: formatVersion(updater.version),
    ...history,
    updater,
    hal,
    log(text) {
      const line = printable(String(text));
      // Logged text must not pass for one of our events.
      hal.console.writeLine(line.startsWith(EVENT_PREFIX) ? ` ${line}` : line);
    },
    spawn: (task) => scheduler.spawn(task),
    enterIsp: () => supervisor.resetOnPurpose("isp"),
  };

  function startSources(): void {
    for (const task of sourceTasks) scheduler.spawn(task);
  }

  function* runSourcesAlone(): Task {
    const { failures, pauseMs } = supervisor;
    const why = history.lastFailure ? `: ${history.lastFailure.message}` : "";
    const reason = `the application failed ${failures} times in a row, and waits ${pauseMs / 60_000} minutes for an update${why}`;
    announce(hal.console, { event: "recovery", reason });
    startSources();
    yield pauseMs;
    while (isBusy() || updater.isBusy) yield MAX_SLEEP_MS;
    context.log("Trying the application again");
  }

  function* forgiveOnceStarted(): Task {
    yield STARTED_AFTER_MS;
    supervisor.forgive();
  }

  let witness: Witness | undefined;

  function* limitSelfTest(limitMs: () => number): Task {
    const startedAt = hal.clock.now();
    const leftMs = (): number => startedAt + limitMs() - hal.clock.now();
    while (leftMs() > 0) yield Math.min(leftMs(), MAX_SLEEP_MS);
    if (!updater.isOnTrial) return;
    witness?.giveUp();
    throw new Error("the self-test took too long");
  }

  function* tryOut(loaded: Application): Task {
    // Under an SBL that does not give its map, the remap shows an image that is not where this SFW looks for it.
    if (device.mode === "remap" && !supervisor.hasFoundImage)
      throw new Error("this image was built for another flash map than the device has");
    const { isFromCloud } = supervisor;
    // A module that awaits at its top level tells its options late.
    const needsCloud = (): boolean => isFromCloud && loaded.selfTestNeedsCloud !== false;
    const usualMs = (): number => (needsCloud() ? CLOUD_SELF_TEST_LIMIT_MS : DEFAULT_SELF_TEST_LIMIT_MS);
    scheduler.spawn(limitSelfTest(() => loaded.selfTestLimitMs ?? usualMs()));
    // A task that fails at its first turn must do so before the confirm.
    yield;
    // sfw/runtime/adapter.ts has made a task of an async one.
    const outcome = loaded.selfTest(context) as boolean | Task<boolean>;
    if (typeof outcome === "object" && typeof outcome?.next !== "function") {
      throw new Error("selfTest must return a boolean, a task or a promise");
    }
    if ((typeof outcome === "object" ? yield* outcome : outcome) !== true) throw new Error("the self-test failed");
    if (needsCloud() && updater.isOnTrial) {
      witness = sourceTasks.find((task) => task.witness)?.witness;
      if (!witness) throw new Error("it was built without the cloud that sent it");
      yield* witness.vouch();
    }
    updater.writeImageOk();
  }

  function* main(): Task {
    context.log(`Current image version: ${context.version}`);
    const isRecovering = canRecover && supervisor.pauseMs > 0 && !updater.isOnTrial;
    if (isRecovering) yield* runSourcesAlone();
    if (canRecover) supervisor.enter("application");
    const loaded =
      typeof application === "function" && !("selfTest" in application) ? application() : (application as Application);
    if (typeof loaded?.selfTest !== "function") throw new Error("the application's default export has no selfTest");
    loaded.start?.(context);
    if (!isRecovering) startSources();
    scheduler.spawn(forgiveOnceStarted());
    if (updater.isOnTrial) yield* tryOut(loaded);
  }

  ETHERNET: if (hal.network?.run) scheduler.spawn(hal.network.run());
  scheduler.spawn(main());
  return {
    isBusy,
    step() {
      try {
        // Only here, so that a task that never yields lets the watchdog bite.
        hal.watchdog.feed();
        return Math.min(scheduler.step(), MAX_SLEEP_MS);
      } catch (error) {
        context.log(`Fatal: ${messageOf(error)}`);
        for (const frame of framesOf(error)) context.log(`  at ${frame}`);
        return supervisor.fail(messageOf(error));
      }
    },
  };
}
