// How the last boots went, in the one word that outlasts a reset. A power cut clears it, and no flash is written.
//
//   the reset came while the stage was   it is a failure if its cause is           and counts against
//   idle: SBL, or a reset on purpose     never
//   isp: a reset to let a host in        never
//   program: started, not supervised     the watchdog or a lockup                  the image
//   image: started, supervised           those, or software, as a fault handler's  the image
//   firmware: SFW alone                  the same                                  the image
//   application                          the same                                  the application
//
// Bits:  0 stage   3 the image's failures   5 the application's   9 how the last boot failed   11 power was lost
//        12 failures noted in flash   15 the image's tag   29 format (5)
import type { Hal } from "../hal/hal.js";

/** In a row. */
export const MAX_FAILED_BOOTS = 3;
/** Long enough for an application that never feeds it, as NXP's SFW does not, to confirm first. */
export const WATCHDOG_MS = 30_000;
export const MAX_NOTES = 7;

const MAX_APP_FAILURES = 15;
const FORMAT = 5;
const STAGES: readonly Stage[] = Object.freeze(["idle", "program", "image", "firmware", "application", "isp"]);
export const FAILURE_KINDS: readonly FailureKind[] = Object.freeze(["exception", "watchdog", "fault"]);

export type Stage = "idle" | "program" | "image" | "firmware" | "application" | "isp";
/** A fault is the processor's, or the engine's when it runs out of memory or stack. */
export type FailureKind = "exception" | "watchdog" | "fault";

export interface BootState {
  readonly stage: Stage;
  readonly imageFailures: number;
  readonly appFailures: number;
  /** Until SFW has taken note of it. */
  readonly failure: FailureKind | undefined;
  /** Since an image last ran. SBL may have reset the board itself since. */
  readonly hasLostPower: boolean;
  readonly notes: number;
  /** A few bits of the image's id, so that another image starts with a clean sheet. */
  readonly tag: number;
}

export function tagOf(id: Uint8Array | undefined): number {
  return id ? id[0] | ((id[1] & 0x3f) << 8) : 0;
}

export function readBootState({ resets }: Hal): BootState {
  const word = resets?.read() ?? 0;
  return decode(word >>> 29 === FORMAT ? word : 0);
}

function decode(word: number): BootState {
  return {
    stage: STAGES[word & 7] ?? "idle",
    imageFailures: (word >> 3) & 3,
    appFailures: (word >> 5) & 15,
    failure: FAILURE_KINDS[((word >> 9) & 3) - 1],
    hasLostPower: (word & (1 << 11)) !== 0,
    notes: (word >> 12) & 7,
    tag: (word >> 15) & 0x3fff,
  };
}

export function changeBootState(hal: Hal, changes: Partial<BootState>): BootState {
  const state = { ...readBootState(hal), ...changes };
  const word =
    STAGES.indexOf(state.stage) |
    (state.imageFailures << 3) |
    (state.appFailures << 5) |
    ((state.failure ? FAILURE_KINDS.indexOf(state.failure) + 1 : 0) << 9) |
    (Number(state.hasLostPower) << 11) |
    (state.notes << 12) |
    (state.tag << 15) |
    (FORMAT << 29);
  hal.resets?.write(word >>> 0);
  return state;
}

/** Counts the reset that began this boot, once however often it is called. */
export function countReset(hal: Hal): BootState {
  const cause = hal.resets?.cause();
  if (cause === "power") return changeBootState(hal, { ...decode(0), hasLostPower: true });
  const state = readBootState(hal);
  const { stage, imageFailures, appFailures } = state;
  if (stage === "idle") return state;
  if (stage === "isp") return changeBootState(hal, { stage: "idle" });
  const counted = { stage: "idle", hasLostPower: false, imageFailures: 0, appFailures: 0 } as const;
  if (cause === "pin" || (cause === "software" && stage === "program")) return changeBootState(hal, counted);
  const failure = cause === "watchdog" ? cause : cause === "software" ? (state.failure ?? "fault") : "fault";
  if (stage === "application") {
    return changeBootState(hal, { ...counted, failure, appFailures: Math.min(appFailures + 1, MAX_APP_FAILURES) });
  }
  const inRow = Math.min(imageFailures + 1, MAX_FAILED_BOOTS);
  return changeBootState(hal, { ...counted, failure, appFailures, imageFailures: inRow });
}

/** From here on, a reset is the doing of the image with this id. */
export function enterImage(hal: Hal, stage: Stage, id: Uint8Array | undefined): BootState {
  const tag = tagOf(id);
  const cleanSheet = tag === readBootState(hal).tag ? {} : { imageFailures: 0, appFailures: 0 };
  return changeBootState(hal, { ...cleanSheet, stage, tag });
}
