// Whether an image may be staged again. SBL lists every image that it reverts or drops. SFW forgives those that only
// had bad luck, and counts its own attempts, so that a source that stays plugged in never causes an endless loop.
import { identifySlot, runningSlot, slotSource } from "../common/admission.js";
import type { Device } from "../common/device.js";
import { readFlags } from "../common/flags.js";
import { otherSlot } from "../common/flash-map.js";
import type { Image } from "../common/image.js";
import { hasFailed } from "../common/record.js";
import { RecordLog } from "../common/record-log.js";
import { verifySigner } from "../common/verify.js";
import type { ByteSource } from "../hal/byte-source.js";
import { Refusal } from "../hal/refusal.js";
import { finish } from "../hal/task.js";
import { type Attempts, changeNotes, readNotes } from "./notes.js";

/** The first, and three more. */
const MAX_ATTEMPTS = 4;
const UNEXPLAINED = "the watchdog, a reset or a power cut came before it confirmed itself, or SBL refused it";

function historyOf(device: Device, id: Uint8Array): { attempts?: Attempts; failure?: string; isListed: boolean } {
  const { bytes } = device.hal;
  const { attempts, failure } = readNotes(device);
  return {
    attempts: attempts && bytes.equal(attempts.id, id) ? attempts : undefined,
    failure: failure && bytes.equal(failure.id, id) ? failure.message : undefined,
    isListed: hasFailed(bytes, new RecordLog(device).record, id),
  };
}

/** What happened to the image with this id, if that bars it. */
export function reasonToBar(device: Device, id: Uint8Array): string | undefined {
  const { attempts, failure, isListed } = historyOf(device, id);
  if (isListed && attempts?.outcome !== "unlucky") return failure ?? UNEXPLAINED;
  if (!attempts || attempts.count < MAX_ATTEMPTS) return undefined;
  return (attempts.cloud && failure) || `power cuts or flash errors spoiled all ${MAX_ATTEMPTS} attempts`;
}

/** Call it just before the image is staged. */
export function noteAttempt(device: Device, id: Uint8Array, isFromCloud?: boolean): void {
  const { attempts, isListed } = historyOf(device, id);
  const isNoted = changeNotes(device, {
    attempts: { id, count: (attempts?.count ?? 0) + 1, outcome: "open", cloud: isFromCloud ? "sent" : undefined },
  });
  if (!isNoted && isListed) throw new Refusal("the image was tried before, and the flash cannot count another attempt");
}

/** Call it at every start. Only the boot after a revert or a drop can tell why that was, and only that one writes. */
export function judgeLastAttempt(device: Device, runningId: Uint8Array, hasLostPower: boolean): void {
  if (device.mode === "single" || device.hal.bytes.isFilled(new RecordLog(device).record.failedIds, 0)) return;
  const { staged, isOnTrial } = readFlags(device);
  const slot = otherSlot(runningSlot(device));
  const idle = identifySlot(device, slot);
  if (staged || isOnTrial || !idle) return;
  const { attempts, failure, isListed } = historyOf(device, idle.id);
  if (!isListed || (attempts && attempts.outcome !== "open")) return;
  const isDamaged = !isSigned(device, slotSource(device, slot), idle.image);
  // Damage can change the id. The image itself is then not listed, and its count must not be lost.
  const counted = readNotes(device).attempts;
  if (isDamaged && !attempts && counted?.outcome === "open" && !device.hal.bytes.equal(counted.id, runningId)) return;
  const outcome = isDamaged || (hasLostPower && failure === undefined) ? "unlucky" : "failed";
  changeNotes(device, { attempts: { id: idle.id, count: attempts?.count ?? 1, outcome } });
}

/** If this copy is not, that is why SBL turned it down, and another copy may well be. */
function isSigned(device: Device, source: ByteSource, image: Image): boolean {
  try {
    // The ROM checks such an image only where it runs, and SFW never stages one.
    if (!image.isHeaderUnsigned) finish(verifySigner(device, source, image));
    return true;
  } catch (error) {
    if (error instanceof Refusal) return false;
    throw error;
  }
}
