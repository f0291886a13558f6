import { slotSource } from "../common/admission.js";
import type { Device } from "../common/device.js";
import { hasSignedSeal, keyContextOf } from "../common/encrypted-image.js";
import { keysRevokedBy, withRevoked } from "../common/revocation.js";
import { verifySigner } from "../common/verify.js";
import { Refusal } from "../hal/refusal.js";
import { finish } from "../hal/task.js";
import type { BadSlot, BootContext, GoodSlot } from "./slots.js";
import type { Situation } from "./strategy.js";

/** Makes up for what encryption hides, before SBL changes over from `current` to `other`. */
export function judgeOther(
  { device, log }: BootContext,
  { staged, isOnTrial }: Situation,
  current: GoodSlot | BadSlot,
  other: GoodSlot | BadSlot,
): GoodSlot | BadSlot {
  if (other.problem !== undefined) return other;
  const { image, id } = other;
  const isUnread = other.isProvisional && keyContextOf(device, slotSource(device, other.slot), image) !== undefined;
  // Two such images would otherwise change places for ever.
  if (!staged) return isUnread && log.record.hasLeftBadImage ? { problem: "it could not be decrypted before" } : other;
  if (current.problem !== undefined) return other;
  // The ROM obeys a context before anything can check it, so a forged one could garble SBL. At best it costs a swap.
  if (isUnread && hasSignedSeal(device, current.image) && !hasSignedSeal(device, image)) {
    return { problem: "unsigned key context: the running image's is signed; encrypt this one with its keys too", id };
  }
  // NXP's SFW installs the candidate's context itself, so the counter could not be raised to the running image's.
  if (current.isProvisional && !isOnTrial && image.securityCounter < current.image.securityCounter) {
    return { problem: `rollback: the security counter ${image.securityCounter} is below the running image's`, id };
  }
  // Nor could its revocations be recorded.
  REVOCATION: if (current.isProvisional && !isOnTrial) return judgeSigner(device, current, other);
  return other;
}

function judgeSigner(device: Device, current: GoodSlot, other: GoodSlot): GoodSlot | BadSlot {
  const revoked = keysRevokedBy(device, slotSource(device, current.slot), current.image);
  try {
    if (revoked !== 0) finish(verifySigner(withRevoked(device, revoked), slotSource(device, other.slot), other.image));
    return other;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { problem: error.message, id: other.id };
  }
}
