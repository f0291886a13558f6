import type { Board } from "../../boards/board.js";
import type { BlockDevice, DriveKind } from "../../hal/drive.js";
import type { MockBoard } from "../../hal/mock/board.js";
import type { FlashArray } from "../../hal/mock/flash-array.js";
import { type BenchOptions, createBench } from "../sim/bench.js";
import { tornCut } from "../sim/cuts.js";
import { runBoots } from "../sim/run.js";
import { createScriptExecutor, type Sandbox } from "../sim/script-executor.js";
import type { BoardEvent, Run, RunOptions } from "./api.js";

/** An update and its revert take three. */
const MAX_BOOTS = 8;

export type Setup = BenchOptions & { readonly board: Board };
export type Disks = ReadonlyMap<DriveKind, BlockDevice>;

export interface PowerOptions extends RunOptions {
  readonly disks?: Disks;
  readonly prepare?: (mock: MockBoard) => void;
  readonly onEvent?: (event: BoardEvent) => void;
}

/** Runs a board on `array`, which it changes. */
export function powerOn(setup: Setup, array: FlashArray, sandbox: Sandbox, options: PowerOptions): Run {
  const { boots = MAX_BOOTS, cutPowerAt, seed = 0, disks = new Map() } = options;
  const bench = createBench(setup.board, { ...setup, array });
  for (const [kind, disk] of disks) bench.mock.drive(kind).plug(disk);
  if (cutPowerAt) bench.mock.flash.powerCut = tornCut(cutPowerAt, seed);
  options.prepare?.(bench.mock);
  const executor = createScriptExecutor(bench, sandbox);
  const events: BoardEvent[] = [];
  const lines: string[] = [];
  for (let boot = 0; boot < boots; boot++) {
    const end = runBoots(
      bench,
      executor,
      1,
      (event) => {
        if (event.event === "console") lines.push(event.text);
        else if (event.event !== "end") {
          events.push(event);
          options.onEvent?.(event);
        }
      },
      options.restMs,
    );
    if (end === "power-cut" || (options.boots === undefined && end !== "reset" && end !== "watchdog")) break;
  }
  const left = array.copy();
  return {
    version: events.findLast((event) => event.event === "boot")?.version,
    events,
    console: lines,
    readFlash: (offset, length) => left.dump(offset, length),
  };
}
