import { slotSource } from "../../common/admission.js";
import { viewOf } from "../../hal/binary.js";
import { readBytes } from "../../hal/byte-source.js";
import { verifySlot } from "../slots.js";
import { programOnce, readOnce } from "./fuse-commands.js";
import { openSink, openSource } from "./memory.js";
import { propertyOf } from "./properties.js";
import * as tag from "./protocol.js";
import type { Commands, Session } from "./session.js";
import * as status from "./status.js";
import { demand } from "./status.js";

/** Tools name the one flash by 0 or by its controller. */
function checkMemoryId(session: Session, index: number): void {
  const id = session.word(index, 0);
  demand(id === 0 || id === tag.FLEXSPI_NOR, status.INVALID_ARGUMENT);
}

function fillMemory(session: Session): undefined {
  const length = session.word(1);
  const sink = openSink(session, session.word(0), length);
  const pattern = new Uint8Array(new Uint32Array(64).fill(session.word(2)).buffer);
  for (let done = 0; done < length; done += pattern.length) sink(pattern.subarray(0, length - done));
}

/** It takes the names that a host may have for the image's start, and then SBL boots as it always does. */
function execute(session: Session): undefined {
  const { device, flash } = session;
  const running = verifySlot(flash.context, flash.runningSlot);
  demand(running.problem === undefined, status.SECURITY_VIOLATION);
  const { headerSize } = running.image;
  const start = device.hal.flash.geometry.base + device.map.slot1;
  const resetHandler = viewOf(readBytes(slotSource(device, running.slot), headerSize, 8)).getUint32(4, true);
  const isEntry = [start, start + headerSize, resetHandler].some((entry) => entry >>> 1 === session.word(0) >>> 1);
  demand(isEntry, status.INVALID_ARGUMENT);
  session.outcome = "boot";
}

export const COMMANDS: Commands = Object.freeze<Commands>({
  [tag.FLASH_ERASE_ALL](session) {
    checkMemoryId(session, 0);
    session.flash.eraseAll();
  },
  [tag.FLASH_ERASE_REGION](session) {
    checkMemoryId(session, 2);
    session.flash.erase(session.word(0), session.word(1));
  },
  [tag.READ_MEMORY](session) {
    checkMemoryId(session, 2);
    session.sendData(session.word(1), openSource(session, session.word(0), session.word(1)));
  },
  [tag.WRITE_MEMORY](session) {
    checkMemoryId(session, 2);
    session.receiveData(session.word(1), openSink(session, session.word(0), session.word(1)));
  },
  [tag.FILL_MEMORY]: fillMemory,
  [tag.GET_PROPERTY](session) {
    const values = propertyOf(session, session.word(0), session.word(1, 0));
    demand(values, status.UNKNOWN_PROPERTY);
    return values;
  },
  [tag.EXECUTE]: execute,
  [tag.RESET](session) {
    session.outcome = "reset";
  },
  [tag.SET_PROPERTY](session) {
    demand(propertyOf(session, session.word(0), tag.FLEXSPI_NOR), status.UNKNOWN_PROPERTY);
    demand(session.word(0) === tag.VERIFY_WRITES, status.READ_ONLY_PROPERTY);
    demand(session.word(1) <= 1, status.INVALID_PROPERTY_VALUE);
    session.flash.verifiesWrites = session.word(1) === 1;
  },
  [tag.PROGRAM_ONCE]: programOnce,
  [tag.READ_ONCE]: readOnce,
  // SBL runs from this flash, so it is configured already, and must stay as it is.
  [tag.CONFIGURE_MEMORY](session) {
    demand(session.word(0) === tag.FLEXSPI_NOR && session.device.hal.flash.geometry.base > 0, status.INVALID_ARGUMENT);
  },
});
