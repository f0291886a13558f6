// Tries each part in turn, and goes on with the next after a reset. tools/checkup/report.ts reads the lines.
import { printable } from "../../hal/console.js";
import { messageOf } from "../../hal/refusal.js";
import type { Resets } from "../../hal/resets.js";
import { Absent, type Bench, type Part } from "./part.js";

/** The word that outlasts a reset holds this, the index of the part under way, and its note. */
const MARK = 0xc5;
const PART_LIMIT_MS = 10_000;

export function runCheckup(name: string, parts: readonly Part[], { bus, hal, map }: Omit<Bench, "note">): never {
  const resets = hal.resets as Resets;
  const say = (text: string): void => hal.console.writeLine(`checkup: ${printable(text)}`);
  function report(part: Part, action: () => string): void {
    try {
      say(`${part.name} pass ${action()}`);
    } catch (error) {
      say(`${part.name} ${error instanceof Absent ? "absent" : "fail"} ${messageOf(error)}`);
    }
  }

  const word = resets.read();
  const cause = resets.cause();
  const index = (word >> 16) & 0xff;
  const interrupted = word >>> 24 === MARK && cause !== "power" ? parts[index] : undefined;
  if (!interrupted) say(`begin ${name} ${parts.map((part) => part.name).join(",")}`);
  else {
    report(interrupted, () => {
      if (interrupted.afterReset) return interrupted.afterReset(cause, word & 0xffff);
      throw new Error(cause === "watchdog" ? "it hung until the watchdog bit" : `it ended in a ${cause} reset`);
    });
  }

  for (let next = interrupted ? index + 1 : 0; next < parts.length; next++) {
    const part = parts[next];
    const note = (value: number): void => resets.write(((MARK << 24) | (next << 16) | value) >>> 0);
    note(0);
    say(`trying ${part.name}`);
    hal.watchdog.arm(PART_LIMIT_MS);
    report(part, () => part.run({ bus, hal, map, note }));
  }
  resets.write(0);
  say("end");
  for (;;) {
    hal.watchdog.feed();
    hal.clock.sleep(500);
  }
}
