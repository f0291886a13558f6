// SFW's part in counting failed boots (common/boot-state.ts), and in remembering the last one.
import { type Identified, identifySlot, runningSlot } from "../common/admission.js";
import {
  changeBootState,
  countReset,
  enterImage,
  type FailureKind,
  MAX_FAILED_BOOTS,
  MAX_NOTES,
  readBootState,
  type Stage,
  WATCHDOG_MS,
} from "../common/boot-state.js";
import type { Device } from "../common/device.js";
import { readFlags } from "../common/flags.js";
import { otherSlot } from "../common/flash-map.js";
import { hasFailed } from "../common/record.js";
import { RecordLog } from "../common/record-log.js";
import { formatVersion } from "../common/version.js";
import { judgeLastAttempt } from "./attempts.js";
import { changeNotes, readNotes, storedMessage } from "./notes.js";

const FIRST_PAUSE_MS = 120_000;
const MAX_PAUSE_DOUBLINGS = 5;

export interface Failure {
  /** "fault" is a fault of the processor, or no memory or stack left. */
  readonly kind: FailureKind;
  readonly message: string;
  /** Of the image that failed, which is another than the running one after a revert. */
  readonly version: string;
}

export function readLastFailure(device: Device): Failure | undefined {
  const { failure } = readNotes(device);
  return failure && { kind: failure.kind, message: failure.message, version: formatVersion(failure.version) };
}

export class Supervisor {
  /** Of the application, in a row, before this boot. */
  readonly failures: number;
  readonly #device: Device;
  readonly #running: Identified | undefined;

  constructor(device: Device) {
    const { hal } = device;
    this.#device = device;
    // The first release's SBL counts nothing, and arms the watchdog only for a trial.
    if (hal.resets) hal.watchdog.arm(WATCHDOG_MS);
    const { stage } = readBootState(hal);
    if (stage !== "program" && stage !== "image") countReset(hal);
    this.#running = identifySlot(device, runningSlot(device));
    const { failure, hasLostPower, appFailures } = enterImage(hal, "firmware", this.#running?.id);
    this.failures = appFailures;
    changeBootState(hal, { failure: undefined, hasLostPower: false });
    if (failure === "watchdog") this.#note(this.#culprit(), failure, "it hung, and the watchdog reset the board");
    if (failure === "fault") this.#note(this.#culprit(), failure, "the processor faulted, or memory ran out");
    if (this.#running) judgeLastAttempt(device, this.#running.id, hasLostPower);
  }

  /** False in a standalone build, and where this SFW's map is not SBL's. */
  get hasFoundImage(): boolean {
    return this.#running !== undefined;
  }

  get isFromCloud(): boolean {
    const { attempts } = readNotes(this.#device);
    return attempts?.cloud === "sent" && !!this.#running && this.#device.hal.bytes.equal(attempts.id, this.#running.id);
  }

  /** For how long the update sources are to run without the application. It grows with each further failure. */
  get pauseMs(): number {
    const beyond = this.failures - MAX_FAILED_BOOTS;
    return beyond < 0 ? 0 : FIRST_PAUSE_MS << Math.min(beyond, MAX_PAUSE_DOUBLINGS);
  }

  enter(stage: Stage): void {
    changeBootState(this.#device.hal, { stage });
  }

  /** The boot has gone well, so a later failure is the first in a row. */
  forgive(): void {
    changeBootState(this.#device.hal, { imageFailures: 0, appFailures: 0 });
  }

  resetOnPurpose(stage: "idle" | "isp" = "idle"): never {
    this.forgive();
    this.enter(stage);
    return this.#device.hal.system.reset();
  }

  fail(message: string): never {
    const { hal } = this.#device;
    changeBootState(hal, { failure: "exception" });
    this.#note(this.#running, "exception", message);
    return hal.system.reset();
  }

  /** The image that ran before the reset: this one, unless SBL has just left another. */
  #culprit(): Identified | undefined {
    const device = this.#device;
    const idle = device.mode === "single" ? undefined : identifySlot(device, otherSlot(runningSlot(device)));
    if (readFlags(device).isOnTrial) return idle;
    if (!idle || !hasFailed(device.hal.bytes, new RecordLog(device).record, idle.id)) return this.#running;
    const { attempts } = readNotes(device);
    const isJudged = attempts && attempts.outcome !== "open" && device.hal.bytes.equal(attempts.id, idle.id);
    return isJudged ? this.#running : idle;
  }

  /** A device that fails all day must not wear the sector out, so only a trial may write without limit. */
  #note(culprit: Identified | undefined, kind: FailureKind, message: string): void {
    const device = this.#device;
    const { hal } = device;
    // A standalone build has no image, and its program may lie where the notes would.
    if (!culprit) return;
    const { id, image } = culprit;
    const known = readNotes(device).failure;
    if (known && hal.bytes.equal(known.id, id) && known.message === storedMessage(message)) return;
    if (!readFlags(device).isOnTrial) {
      const { notes } = readBootState(hal);
      if (!hal.resets || notes === MAX_NOTES) return;
      changeBootState(hal, { notes: notes + 1 });
    }
    changeNotes(device, { failure: { id, version: image.version, kind, message } });
  }
}
