// The boot decision of swap and remap modes:
//
//   flags      this slot   other slot   what happens
//   none       good        not read     boot
//   none       failing     good         fall back, unless that image has failed too
//   none       bad         good         change over for good
//   staged     good        good         change over, on trial or for good as the flag asks
//   staged     bad         good         change over for good: there is nothing to revert to
//   staged     any         bad          drop the candidate, and decide again
//   on trial   any         good         revert
//   on trial   good        bad          keep the image, since any other choice leaves the device dead
//   otherwise  bad         bad          no image
//
// A failing image is a good one that could not start, several times in a row (common/boot-state.ts).
import { MAX_FAILED_BOOTS, readBootState, tagOf } from "../common/boot-state.js";
import { announce, type BootType } from "../common/events.js";
import { markConfirmed } from "../common/flags.js";
import { otherSlot } from "../common/flash-map.js";
import { hasFailed, withFailed, withoutFailed } from "../common/record.js";
import { unmetDependency } from "../common/target.js";
import { installKeyContext } from "./key-context.js";
import { judgeOther } from "./provisional.js";
import { type BadSlot, type BootContext, type GoodSlot, shutOutOlder, verifySlot } from "./slots.js";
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
      if (!isOnTrial) shutOutOlder(context, current);
      if (changed !== "none" || !(staged || isOnTrial || isFailing(context, current)))
        return { ...current, type: changed };
    }
    changed = "none";

    let other = judgeOther(context, situation, current, verifySlot(context, otherSlot(slot)));
    if (current.problem === undefined && other.problem === undefined)
      other = judgePair(context, situation, current, other);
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
      if (isOnTrial) {
        log.append({ unprovenId: current.id });
        markConfirmed(device);
      }
      return { ...current, type: "none" };
    } else return undefined;
  }
  return undefined;
}

function isFailing({ device }: BootContext, { id }: GoodSlot): boolean {
  const { imageFailures, tag } = readBootState(device.hal);
  return imageFailures >= MAX_FAILED_BOOTS && tag === tagOf(id);
}

/** Whether one good image may take the place of another. */
function judgePair(
  { device, log }: BootContext,
  { staged, isOnTrial }: Situation,
  current: GoodSlot,
  other: GoodSlot,
): GoodSlot | BadSlot {
  if (staged) {
    const problem = unmetDependency(other.target, current.image.version);
    // The image may do later, so it is listed only for an SFW that would otherwise stage it again and again.
    return problem ? { problem, id: current.target.isSupervised ? undefined : other.id } : other;
  }
  return !isOnTrial && hasFailed(device.hal.bytes, log.record, other.id)
    ? { problem: "the other image failed too" }
    : other;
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
  const isBad = current.problem !== undefined;
  const isFallback = !(staged || isOnTrial || isBad);
  const isRevert = (isOnTrial && !staged) || isFallback;
  const isForced = isBad && !isRevert && staged !== "perm";
  const { record } = log;
  const { bytes } = device.hal;
  const failedIds = (isRevert || isBad) && current.id ? withFailed(bytes, record, current.id) : record.failedIds;
  log.append({
    ...strategy.plan(slot, Math.max(currentSize, other.image.size)),
    operation: isRevert ? "revert" : staged === "test" && !isForced ? "test" : "perm",
    step: "begin",
    hasLeftBadImage: isBad,
    // An image that is tried again is listed again if it fails again.
    failedIds: staged ? withoutFailed(bytes, failedIds, other.id) : failedIds,
    unprovenId: isForced || isFallback ? other.id : record.unprovenId,
  });
}

function complete({ device, log, buffer }: BootContext, strategy: Strategy, isResumed: boolean): BootType {
  // This resets, so it comes while the journal is open and no flag says "on trial", and before anything has moved.
  const { step, batchStart, activeSlot } = log.record;
  ENCRYPTED_XIP: if (device.mode === "remap") installKeyContext(device, activeSlot, buffer);
  else if (step === "begin" && batchStart === 0) installKeyContext(device, 2, buffer);
  const operation = strategy.carryOut(isResumed) ? log.record.operation : "none";
  log.append({ step: "done", operation, isUndoing: false });
  return operation;
}
