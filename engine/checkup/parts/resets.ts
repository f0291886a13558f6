import { check, type Part } from "../part.js";

const NOTE = 0x5aa5;
const TIMEOUT_MS = 2000;
const STEP_MS = 50;

export const resetPart: Part = {
  name: "reset",
  run({ hal, note }) {
    note(NOTE);
    return hal.system.reset();
  },
  afterReset(cause, noted) {
    check(cause === "software", `the board came back from a ${cause} reset, and not from the one that it asked for`);
    check(noted === NOTE, "the word that should outlast a reset changed");
    return "the ROM started the program again, which knew why";
  },
};

export const watchdogPart: Part = {
  name: "watchdog",
  run({ hal: { watchdog, clock }, note }) {
    watchdog.arm(TIMEOUT_MS);
    for (let fed = 0; fed < 2 * TIMEOUT_MS; fed += STEP_MS) {
      watchdog.feed();
      clock.sleep(STEP_MS);
    }
    for (let starved = STEP_MS; starved < 3 * TIMEOUT_MS; starved += STEP_MS) {
      note(starved);
      clock.sleep(STEP_MS);
    }
    throw new Error(`set to ${TIMEOUT_MS} ms, it has not bitten after ${3 * TIMEOUT_MS}`);
  },
  afterReset(cause, starved) {
    check(cause === "watchdog", `the board came back from a ${cause} reset`);
    check(starved > 0, "it bit although it was fed");
    check(starved >= TIMEOUT_MS / 2, `set to ${TIMEOUT_MS} ms, it bit after ${starved}`);
    return `set to ${TIMEOUT_MS} ms, it bit after ${starved}`;
  },
};
