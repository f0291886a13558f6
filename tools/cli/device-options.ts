// The flags that describe a device, shared by build, sim and demo.
import { InvalidArgumentError, Option } from "commander";
import type { Board } from "../../boards/board.js";
import { BOARDS } from "../../boards/index.js";
import type { Mode } from "../../common/flash-map.js";
import type { DriveKind } from "../../hal/drive.js";
import { UsageError } from "../errors.js";

const BOARD_NAMES = BOARDS.map(({ name }) => name).join(", ");

export function findBoard(name: string): Board {
  const board = BOARDS.find((candidate) => candidate.name === name.toLowerCase());
  if (!board) throw new InvalidArgumentError(`Choose one of ${BOARD_NAMES}.`);
  return board;
}

export function boardOption(): Option {
  return new Option("-b, --board <name>", BOARD_NAMES).argParser(findBoard);
}

export function modeOption(): Option {
  return new Option("--mode <mode>", "how images are updated (default: the board's)").choices([
    "single",
    "swap",
    "remap",
  ]);
}

export function keysOption(description: string): Option {
  return new Option("-k, --key <file>", description).argParser((path, earlier: string[] = []) => [...earlier, path]);
}

export function wholeNumber(least: number): (text: string) => number {
  return (text) => {
    const value = /^(\d+|0x[\da-f]+)$/i.test(text) ? Number(text) : Number.NaN;
    if (!(value >= least && value <= 0xffffffff)) throw new InvalidArgumentError(`Give a whole number from ${least}.`);
    return value;
  };
}

export function modeFor(board: Board, mode = board.defaultMode): Mode {
  if (mode === "remap" && !board.canRemap)
    throw new UsageError(`${board.name} cannot remap its flash; use --mode swap`);
  return mode;
}

export function checkDrive(board: Board, kind: DriveKind): void {
  if (!board.drives.includes(kind)) {
    throw new UsageError(
      `${board.name} has no ${kind === "sd" ? "SD card slot" : "USB host"}; use ${board.drives.join(" or ")}`,
    );
  }
}
