// A power cut at every flash operation of a user's update. The update runs once; each cut starts from a snapshot.
import { messageOf } from "../../common/refusal.js";
import type { FlashArray, FlashOperation } from "../../hal/mock/flash-array.js";
import { cutAt, tornCut } from "../sim/cuts.js";
import { nodeSandbox, trustingSandbox } from "../sim/node-sandbox.js";
import { RUNS_NOTHING } from "../sim/script-executor.js";
import type { Run, SweepOptions } from "./api.js";
import { type Disks, type PowerOptions, powerOn, type Setup } from "./power-on.js";

/** A flash operation, and the versions that the device may come to rest on after a cut in it. */
interface Step {
  readonly operation: FlashOperation;
  readonly allowed: Set<string | undefined>;
}

export function sweep(setup: Setup, start: FlashArray, disks: Disks, options: SweepOptions): { cuts: number } {
  const { tears = 1, replay, check } = options;
  const steps = recordSteps(setup, start, disks);
  const seedsFor = (count: number): (number | undefined)[] => {
    if (replay) return count === replay.operation ? [replay.seed] : [];
    const first = (options.seed ?? 0) * tears;
    return [undefined, ...Array.from({ length: tears }, (_, tear) => tornCut(count, first + tear).seed)];
  };
  const recover = recoverer(setup);
  const array = start.copy();
  let cuts = 0;
  for (const [index, { operation, allowed }] of steps.entries()) {
    for (const seed of seedsFor(index + 1)) {
      const cut = cutAt(array, operation, index + 1, seed);
      const recovery = recover(cut.array);
      cuts++;
      try {
        judge(recovery, allowed);
        check?.(recovery);
      } catch (cause) {
        const again = `{ operation: ${index + 1}${seed === undefined ? "" : `, seed: ${seed}`} }`;
        const lines = [
          `After a power cut at ${cut.description}: ${messageOf(cause)}`,
          `Replay it with sweepPowerCuts({ replay: ${again} }). The console's last lines:`,
          ...recovery.console.slice(-12).map((line) => `  ${line}`),
        ];
        throw new Error(lines.join("\n"), { cause });
      }
    }
    array.apply(operation);
  }
  if (cuts === 0) throw new Error(`there is no such cut: the run has ${steps.length} flash operations`);
  return { cuts };
}

function recordSteps(setup: Setup, start: FlashArray, disks: Disks): Step[] {
  const steps: Step[] = [];
  // The steps between one settled image and the next share a set, since a cut among them may end on either.
  let allowed = new Set([powerOn(setup, start.copy(), RUNS_NOTHING, { boots: 2 }).version]);
  let booted: string | undefined;
  const prepare: PowerOptions["prepare"] = ({ flash }) => {
    flash.onOperation = (operation) => {
      const kept = operation.kind === "program" ? { ...operation, data: operation.data.slice() } : operation;
      steps.push({ operation: kept, allowed });
    };
  };
  const onEvent: PowerOptions["onEvent"] = (event) => {
    if (event.event === "boot") booted = event.version;
    if (event.event !== "confirmed" && (event.event !== "boot" || event.type === "test")) return;
    allowed.add(booted);
    allowed = new Set([booted]);
  };
  const { events } = powerOn(setup, start.copy(), nodeSandbox(), { disks, prepare, onEvent });
  if (!events.some((event) => event.event === "boot" && event.type !== "none")) {
    const reason = events.find((event) => event.event === "rejected")?.reason;
    throw new Error(`there is no update to cut: ${reason ?? "flash an image, and plug in a disk with a newer one"}`);
  }
  return steps;
}

/** One guard for a whole recovery is quick. Only one that hangs needs a guard at every step, for the watchdog. */
function recoverer(setup: Setup): (array: FlashArray) => Run {
  const quick = trustingSandbox();
  const careful = nodeSandbox();
  return (array) => {
    let run: Run | undefined;
    careful.guard(() => {
      run = powerOn(setup, array.copy(), quick, {});
    });
    return run ?? powerOn(setup, array, careful, {});
  };
}

function judge({ events, version }: Run, allowed: Step["allowed"]): void {
  const last = events.at(-1);
  if (last?.event === "no-image") throw new Error("the device has no image to boot");
  if (last?.event === "stuck") throw new Error(`${version} hangs`);
  const boots = events.filter((event) => event.event === "boot");
  const crashed = boots.slice(0, -1).find(({ type }) => type !== "test");
  if (crashed) throw new Error(`${crashed.version} is confirmed, and resets the board`);
  if (last?.event === "boot" && last.type === "test") throw new Error(`${version} stays unconfirmed`);
  if (!allowed.has(version)) throw new Error(`it comes to rest on ${version}, not on ${[...allowed].join(" or ")}`);
}
