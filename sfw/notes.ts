// What SFW keeps in flash for later boots and other images: the last failure, and how the last candidate has fared.
// The body:  0 the failed image's id   8 the message's length   9 the message   212 a receipt   220 kind
//            221 the candidate's outcome   222 how often it was staged   223 its dealings with a cloud
//            224 the failed image's version   232 the candidate's id
import { decodeText, encodeText } from "../common/ascii.js";
import { FAILURE_KINDS, type FailureKind } from "../common/boot-state.js";
import type { Device } from "../common/device.js";
import { eraseSector } from "../common/flash-io.js";
import { IMAGE_ID_LENGTH } from "../common/record.js";
import { decodeVersion, encodeVersion, type Version } from "../common/version.js";
import { printable } from "../hal/console.js";
import { type RecordKind, readSealed, writeSealed } from "./sealed-record.js";

const NOTE: RecordKind = Object.freeze({ magic: 0x4e425358, length: 256 }); // "XSBN"
const TEXT_OFFSET = IMAGE_ID_LENGTH + 1;
const RECEIPT_OFFSET = 212;
const KIND_OFFSET = 220;
const OUTCOME_OFFSET = 221;
const COUNT_OFFSET = 222;
const CLOUD_OFFSET = 223;
const VERSION_OFFSET = 224;
const CANDIDATE_OFFSET = 232;
const OUTCOMES: readonly Attempts["outcome"][] = Object.freeze(["failed", "open", "unlucky"]);
const CLOUD_STATES: readonly Attempts["cloud"][] = Object.freeze([undefined, "sent", "unreached", "reported"]);

export interface FailureNote {
  readonly id: Uint8Array;
  readonly version: Version;
  readonly kind: FailureKind;
  readonly message: string;
}

export interface Attempts {
  readonly id: Uint8Array;
  readonly count: number;
  /** Of the latest one. */
  readonly outcome: "open" | "failed" | "unlucky";
  /** A cloud has sent it; it then failed to reach that cloud; the cloud has been told so. */
  readonly cloud?: "sent" | "unreached" | "reported";
}

export interface Notes {
  readonly failure?: FailureNote;
  readonly attempts?: Attempts;
  /** Ties a cloud's wrapped file to the image that came out of it. */
  readonly receipt?: Uint8Array;
}

/** A sector that the mode has no use for, and that a change of image therefore leaves alone. */
function notesOffset({ hal, map, mode }: Device): number {
  return (mode === "swap" ? map.slot1 : map.swap.offset + map.swap.size) - hal.flash.geometry.sectorSize;
}

export function readNotes(device: Device): Notes {
  const body = readSealed(device.hal, notesOffset(device), NOTE);
  if (!body) return {};
  const textEnd = TEXT_OFFSET + body[IMAGE_ID_LENGTH];
  const message = decodeText(body.subarray(TEXT_OFFSET, textEnd));
  // The first release wrote only the message, and let it run to the end.
  if (textEnd > KIND_OFFSET) body.fill(0, KIND_OFFSET);
  const id = body.subarray(0, IMAGE_ID_LENGTH);
  const kind = FAILURE_KINDS[body[KIND_OFFSET]] ?? "exception";
  const failure = { id, version: decodeVersion(body.subarray(VERSION_OFFSET)), kind, message };
  const attempts = {
    id: body.subarray(CANDIDATE_OFFSET, CANDIDATE_OFFSET + IMAGE_ID_LENGTH),
    count: body[COUNT_OFFSET],
    outcome: OUTCOMES[body[OUTCOME_OFFSET]] ?? "failed",
    cloud: CLOUD_STATES[body[CLOUD_OFFSET]],
  };
  return {
    failure: device.hal.bytes.isFilled(id, 0) ? undefined : failure,
    attempts: attempts.count > 0 ? attempts : undefined,
    receipt: textEnd > RECEIPT_OFFSET ? undefined : body.subarray(RECEIPT_OFFSET, KIND_OFFSET),
  };
}

/** The message as it reads back from the flash. */
export function storedMessage(message: string): string {
  return decodeText(encodeText(printable(message)).subarray(0, RECEIPT_OFFSET - TEXT_OFFSET));
}

/** Returns false if the flash did not take them. Notes are only aids, so that stops nothing else. */
export function changeNotes(device: Device, changes: Notes): boolean {
  try {
    const { failure, attempts, receipt } = { ...readNotes(device), ...changes };
    eraseSector(device.hal, notesOffset(device));
    writeSealed(device.hal, notesOffset(device), NOTE, (body) => {
      if (failure) {
        const text = encodeText(storedMessage(failure.message));
        body.set(failure.id);
        body[IMAGE_ID_LENGTH] = text.length;
        body.set(text, TEXT_OFFSET);
        body[KIND_OFFSET] = FAILURE_KINDS.indexOf(failure.kind);
        body.set(encodeVersion(failure.version), VERSION_OFFSET);
      }
      if (receipt) body.set(receipt, RECEIPT_OFFSET);
      if (attempts) {
        body[OUTCOME_OFFSET] = OUTCOMES.indexOf(attempts.outcome);
        body[COUNT_OFFSET] = attempts.count;
        body[CLOUD_OFFSET] = CLOUD_STATES.indexOf(attempts.cloud);
        body.set(attempts.id, CANDIDATE_OFFSET);
      }
    });
    return true;
  } catch {
    return false;
  }
}
