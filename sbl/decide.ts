// The boot decision of swap and remap modes:
//
//   flags      this slot   other slot   what happens
//   none       good        not read     boot
//   none       bad         good         change over for good
//   staged     good        good         change over, on trial or for good as the flag asks
//   staged     bad         good         change over for good: there is nothing to revert to
//   staged     any         bad          drop the candidate, and decide again
//   on trial   any         good         revert
//   on trial   good        bad          keep the image, since any other choice leaves the device dead
//   otherwise  bad         bad          no image
import { announce, type BootType } from "../common/events.js";
import { markConfirmed } from "../common/flags.js";
import { otherSlot } from "../common/flash-map.js";
import { withFailed } from "../common/record.js";
import { installKeyContext } from "./key-context.js";
import { judgeOther } from "./provisional.js";
import { type BadSlot, type BootContext, type GoodSlot, raiseCounter, verifySlot } from "./slots.js";
import type { Situation, Strategy } from "./strategy.js";

export interface Choice extends GoodSlot {
  readonly type: BootType;
}

/** Enough to drop a candidate, change over, find the copy damaged, and change back. It stops a flash that lies. */
const MAX_ROUNDS = 4;

export function decide(context: BootContext, strategy: Strategy): Choice | undefined {
  const { device, log } = context;
  let changed: BootType = "none";
  if (log.record.step !== "done") {
    device.hal.console.writeLine("Resuming an interrupted update");
    // A record that the power cut left weak might read well now and fail at the next boot, after we acted on it.
    log.append({});
    changed = complete(context, strategy, true);
  }
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const situation = strategy.examine();
    const { staged, isOnTrial, slot } = situation;
    const current = verifySlot(context, slot);
    if (current.problem === undefined) {
      if (!isOnTrial) raiseCounter(context, current);
      if (changed !== "none" || !(staged || isOnTrial)) return { ...current, type: changed };
    }
    changed = "none";

    const other = judgeOther(context, situation, current, verifySlot(context, otherSlot(slot)));
    if (other.problem === undefined) {
      begin(context, strategy, situation, current, other);
      changed = complete(context, strategy, false);
    } else if (staged) {
      announce(device.hal.console, { event: "rejected", reason: other.problem });
      if (other.id) log.append({ failedIds: withFailed(device.hal.bytes, log.record, other.id) });
      strategy.dropCandidate();
      if (current.problem === undefined && !isOnTrial) return { ...current, type: "none" };
    } else if (current.problem === undefined) {
      announce(device.hal.console, { event: "rejected", reason: `cannot revert: ${other.problem}` });
      log.append({ unprovenId: current.id });
      markConfirmed(device);
      return { ...current, type: "none" };
    } else return undefined;
  }
  return undefined;
}

/** Writes the one record that commits SBL to changing over. From here on the journal rules, and not the flags. */
function begin(
  { device, log }: BootContext,
  strategy: Strategy,
  { staged, isOnTrial, slot }: Situation,
  current: GoodSlot | BadSlot,
  other: GoodSlot,
): void {
  const currentSize = current.problem === undefined ? current.image.size : 0;
  const isRevert = isOnTrial && !staged;
  const isBad = current.problem !== undefined;
  const isForced = isBad && !isRevert && staged !== "perm";
  const { record } = log;
  log.append({
    ...strategy.plan(slot, Math.max(currentSize, other.image.size)),
    operation: isRevert ? "revert" : staged === "test" && !isForced ? "test" : "perm",
    step: "begin",
    hasLeftBadImage: isBad,
    failedIds: (isRevert || isBad) && current.id ? withFailed(device.hal.bytes, record, current.id) : record.failedIds,
    unprovenId: isForced ? other.id : record.unprovenId,
  });
}

function complete({ device, log, buffer }: BootContext, strategy: Strategy, isResumed: boolean): BootType {
  // This resets, so it comes while the journal is open and no flag says "on trial", and before anything has moved.
  const { step, batchStart, activeSlot } = log.record;
  ENCRYPTED_XIP: if (device.mode === "remap") installKeyContext(device, activeSlot, buffer);
  else if (step === "begin" && batchStart === 0) installKeyContext(device, 2, buffer);
  strategy.carryOut(isResumed);
  log.append({ step: "done" });
  return log.record.operation;
}
