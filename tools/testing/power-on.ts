import type { Board } from "../../boards/board.js";
import type { BlockDevice, DriveKind } from "../../hal/drive.js";
import type { MockBoard } from "../../hal/mock/board.js";
import type { Executor } from "../../hal/mock/executor.js";
import type { FlashArray } from "../../hal/mock/flash-array.js";
import { type Bench, type BenchOptions, createBench } from "../sim/bench.js";
import { tornCut } from "../sim/cuts.js";
import { runBoots } from "../sim/run.js";
import { createScriptExecutor, type Sandbox } from "../sim/script-executor.js";
import type { BoardEvent, Run, RunOptions } from "./api.js";
import { ScriptPlayer } from "./script-player.js";
import { storeOn } from "./store.js";
import type { Surroundings } from "./surroundings.js";

/** An update and its revert take three. */
const MAX_BOOTS = 8;
const SFW_GREETING = "Current image version:";

export interface Setup extends BenchOptions {
  readonly board: Board;
  readonly surroundings?: Surroundings;
  /** Runs the programs in flash, in place of the sandbox. */
  readonly execute?: (bench: Bench) => Executor;
  readonly equip?: Bench["equip"];
}

export type Disks = ReadonlyMap<DriveKind, BlockDevice>;

export interface PowerOptions extends RunOptions {
  readonly disks?: Disks;
  readonly prepare?: (mock: MockBoard) => void;
  readonly onEvent?: (event: BoardEvent) => void;
}

/** Runs a board on `array`, which it changes. */
export function powerOn(setup: Setup, array: FlashArray, sandbox: Sandbox, options: PowerOptions): Run {
  const { boots = MAX_BOOTS, cutPowerAt, seed = 0, disks = new Map() } = options;
  const bench = { ...createBench(setup.board, { ...setup, array }), equip: setup.equip };
  for (const [kind, disk] of disks) bench.mock.drive(kind).plug(disk);
  if (cutPowerAt) bench.mock.flash.powerCut = tornCut(cutPowerAt, seed);
  options.prepare?.(bench.mock);
  const events: BoardEvent[] = [];
  const lines: string[] = [];
  const player = new ScriptPlayer(bench.mock.clock, options.script?.({ events, console: lines }));
  setup.surroundings?.wire(bench.mock, player);
  const programs = setup.execute?.(bench) ?? createScriptExecutor(bench, sandbox);
  const executor: Executor = { boot: (isIdle) => programs.boot(() => player.hasFailed || (isIdle() && player.isDone)) };
  for (let boot = 0; boot < boots; boot++) {
    const end = runBoots(
      bench,
      executor,
      1,
      (event) => {
        if (event.event === "console") {
          lines.push(event.text);
          if (event.text.startsWith(SFW_GREETING)) player.start();
        } else if (event.event !== "end") {
          events.push(event);
          options.onEvent?.(event);
        }
      },
      options.restMs,
    );
    if (
      player.hasFailed ||
      end === "power-cut" ||
      (options.boots === undefined && end !== "reset" && end !== "watchdog")
    )
      break;
  }
  player.finish(lines, events.at(-1)?.event === "power-cut");
  const left = array.copy();
  return {
    version: events.findLast((event) => event.event === "boot")?.version,
    events,
    console: lines,
    ...flashOf(setup, () => left),
  };
}

export function flashOf({ board }: Setup, left: () => FlashArray): Pick<Run, "readFlash" | "store"> {
  return {
    readFlash: (offset, length) => left().dump(offset, length),
    store: (options) => storeOn(board, left, options),
  };
}
