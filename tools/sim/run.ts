// ECMAScript alone, like all that it imports, so that the simulator also runs on XS.

import type { BootEnd, Executor } from "../../hal/mock/executor.js";
import type { Bench } from "./bench.js";
import { parseEventLine, type SimEvent } from "./events.js";

/** A confirmed image that has left the flash and the disks alone for this long has nothing left to do. */
const IDLE_MS = 2500;

/** Runs up to `boots` boots, as if reset were pressed whenever one ends. A power cut ends the run. */
export function runBoots(
  bench: Bench,
  executor: Executor,
  boots: number,
  emit: (event: SimEvent) => void,
  idleMs = IDLE_MS,
): BootEnd {
  const { mock } = bench;
  let isOnTrial = false;
  let events = 0;
  let outcome: "boot" | "no-image" | undefined;
  mock.onLine = (text) => {
    const event = parseEventLine(text);
    emit(event ?? { event: "console", text });
    if (event) events++;
    if (event?.event === "boot" || event?.event === "no-image") outcome = event.event;
    if (event?.event === "boot") isOnTrial = event.type === "test";
    if (event?.event === "confirmed") isOnTrial = false;
  };

  let lastActivity = -1;
  let lastPolls = 0;
  let quietSince = 0;
  const isIdle = (): boolean => {
    const activity = mock.drives.reduce((sum, drive) => sum + drive.reads, events + mock.flash.operations);
    // An SBL that listens for a host has more to do, unless it has no image and nobody is there.
    const isListening = mock.cables.polls !== lastPolls && (!outcome || (outcome !== "boot" && mock.cables.isAttended));
    if (activity !== lastActivity || isListening) quietSince = mock.clock.time;
    lastPolls = mock.cables.polls;
    lastActivity = activity;
    return !isOnTrial && mock.clock.time - quietSince >= idleMs;
  };

  let end: BootEnd = "idle";
  for (let boot = 0; boot < boots && end !== "power-cut"; boot++) {
    mock.reset();
    isOnTrial = false;
    outcome = undefined;
    lastActivity = -1;
    end = bench.checkBoot?.() === false ? "rom-refused" : executor.boot(isIdle);
    mock.resets.noteEnd(end);
    if (end !== "reset" && end !== "idle") emit({ event: end });
  }
  emit({ event: "end", flashOps: mock.flash.operations, erasedBytes: mock.flash.erasedBytes });
  return end;
}
