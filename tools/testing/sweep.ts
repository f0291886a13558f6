// A power cut at every flash operation of a user's update. The update runs once; each cut starts from a snapshot.

import type { Region } from "../../hal/flash.js";
import type { FlashArray, FlashOperation } from "../../hal/mock/flash-array.js";
import { messageOf } from "../../hal/refusal.js";
import { type Cut, cutAt, tornCut } from "../sim/cuts.js";
import { nodeSandbox, trustingSandbox } from "../sim/node-sandbox.js";
import { RUNS_NOTHING } from "../sim/script-executor.js";
import type { Run, SweepOptions } from "./api.js";
import { type Disks, type PowerOptions, powerOn, type Setup } from "./power-on.js";
import { kept, Recoveries } from "./recoveries.js";

/** A flash operation, and the versions that the device may come to rest on after a cut in it. */
interface Step {
  readonly operation: FlashOperation;
  readonly allowed: Set<string | undefined>;
}

interface Case extends Cut, Pick<Step, "allowed"> {
  readonly replay: NonNullable<SweepOptions["replay"]>;
  /** Where its flash may differ from that of the case before. */
  readonly changes: readonly FlashOperation[];
}

/** A guard against a hang costs as much as a recovery, so several share one. */
const CASES_PER_GUARD = 64;

export function sweep(setup: Setup, start: FlashArray, disks: Disks, options: SweepOptions): { cuts: number } {
  const steps = recordSteps(setup, start, disks, options.script);
  const quick = trustingSandbox();
  const careful = nodeSandbox();
  let known = new Recoveries(setup, quick);
  let cuts = 0;
  for (const cases of batchesOf(steps, start, options, setup.board.map.customer)) {
    const recoveries: Run[] = [];
    // The emulator ends a hang itself, and takes longer than the guard allows.
    (setup.execute ? quick : careful).guard(() => {
      for (const { array, changes } of cases) recoveries.push(known.after(array, changes));
    });
    if (recoveries.length < cases.length) known = new Recoveries(setup, quick);
    for (const [index, cut] of cases.entries()) {
      // What hangs is run again with a guard at every step, so that the watchdog gets its turn.
      const recovery = recoveries[index] ?? powerOn(setup, cut.array, careful, {});
      try {
        judge(recovery, cut.allowed);
        options.check?.(recovery);
      } catch (cause) {
        throw new Error(describeFailure(cut, recovery, cause), { cause });
      }
    }
    cuts += cases.length;
  }
  if (cuts === 0) throw new Error(`there is no such cut: the run has ${steps.length} flash operations`);
  return { cuts };
}

function* batchesOf(
  steps: readonly Step[],
  start: FlashArray,
  options: SweepOptions,
  customer: Region,
): Generator<Case[]> {
  const { tears = 1, seed: firstSeed = 0, replay } = options;
  const seedsFor = (count: number): (number | undefined)[] => {
    if (replay) return count === replay.operation ? [replay.seed] : [];
    return [undefined, ...Array.from({ length: tears }, (_, tear) => tornCut(count, firstSeed * tears + tear).seed)];
  };
  const array = start.copy();
  const cases: Case[] = [];
  let changes: FlashOperation[] = [];
  for (const [index, { operation, allowed }] of steps.entries()) {
    const count = index + 1;
    changes.push(operation);
    const isLeftOut =
      options.only && !(operation.offset >= customer.offset && operation.offset < customer.offset + customer.size);
    for (const seed of isLeftOut ? [] : seedsFor(count)) {
      cases.push({ ...cutAt(array, operation, count, seed), allowed, replay: { operation: count, seed }, changes });
      changes = [operation];
      if (cases.length === CASES_PER_GUARD) yield cases.splice(0);
    }
    array.apply(operation);
  }
  yield cases;
}

function recordSteps(setup: Setup, start: FlashArray, disks: Disks, script: SweepOptions["script"]): Step[] {
  const steps: Step[] = [];
  // The steps between one settled image and the next share a set, since a cut among them may end on either.
  let allowed = new Set([powerOn(setup, start.copy(), RUNS_NOTHING, { boots: 2 }).version]);
  let booted: string | undefined;
  const prepare: PowerOptions["prepare"] = ({ flash }) => {
    flash.onOperation = (operation) => steps.push({ operation: kept(operation), allowed });
  };
  const onEvent: PowerOptions["onEvent"] = (event) => {
    if (event.event === "boot") booted = event.version;
    if (event.event !== "confirmed" && (event.event !== "boot" || event.type === "test")) return;
    allowed.add(booted);
    allowed = new Set([booted]);
  };
  const { events } = powerOn(setup, start.copy(), nodeSandbox(), { disks, prepare, onEvent, script });
  if (!script && !events.some((event) => event.event === "boot" && event.type !== "none")) {
    const reason = events.find((event) => event.event === "rejected")?.reason;
    throw new Error(`there is no update to cut: ${reason ?? "flash an image, and plug in a disk with a newer one"}`);
  }
  return steps;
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

function describeFailure({ description, replay }: Case, recovery: Run, cause: unknown): string {
  return [
    `After a power cut at ${description}: ${messageOf(cause)}`,
    `Replay it with sweepPowerCuts(${JSON.stringify({ replay })}). The console's last lines:`,
    ...recovery.console.slice(-12).map((line) => `  ${line}`),
  ].join("\n");
}
