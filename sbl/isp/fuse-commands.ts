import { areSet, type Fuses, isInRanges } from "../../hal/fuses.js";
import { LOCK_WORD } from "./protocol.js";
import type { Session } from "./session.js";
import * as status from "./status.js";
import { demand } from "./status.js";

const WORD_LENGTH = 4;

/** The controllers ignore an index's high bits, so without the range check a key would have other names. */
function fusesFor(session: Session, index: number, isAllowed: boolean): Fuses {
  const { fuses } = session.device.hal;
  demand(fuses, status.UNKNOWN_COMMAND);
  demand(isAllowed, status.SECURITY_VIOLATION);
  demand(index < fuses.map.count && session.word(1) === WORD_LENGTH, status.INVALID_ARGUMENT);
  return fuses;
}

export function readOnce(session: Session): number[] {
  const index = session.word(0);
  const fuses = fusesFor(session, index, session.options.read);
  demand(!isInRanges(fuses.map.secret, index), status.SECURITY_VIOLATION);
  session.faultStatus = status.OTP_ERROR;
  return [WORD_LENGTH, fuses.read(index)];
}

export function programOnce(session: Session): undefined {
  const lock = session.word(0) & LOCK_WORD;
  const index = session.word(0) - lock;
  const value = session.word(2);
  const fuses = fusesFor(session, index, session.options.programFuses);
  const { secret, once, hasWordLocks, final } = fuses.map;
  demand(hasWordLocks || !lock, status.INVALID_ARGUMENT);
  session.faultStatus = status.OTP_PROGRAM_FAIL;
  // Nothing can replace this SBL any more, so it must not stay a way to ruin the part.
  demand(!areSet(final, (word) => fuses.read(word)), status.SECURITY_VIOLATION);
  const isSecret = isInRanges(secret, index);
  // Setting a key's bits one by one, and watching whether the chip still boots, would read the key.
  if (isSecret && !isInRanges(once, index)) demand(fuses.read(index) === 0, status.SECURITY_VIOLATION);
  fuses.program(index, value, lock !== 0);
  if (!isSecret) demand((value & ~fuses.read(index)) === 0, status.OTP_PROGRAM_FAIL);
}
