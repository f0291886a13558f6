// The flags that describe a device, shared by build, sim and demo.
import { InvalidArgumentError, Option } from "commander";
import type { Board } from "../../boards/board.js";
import { BOARDS } from "../../boards/index.js";
import { isBoardFile } from "../config/locate.js";

const BOARD_NAMES = BOARDS.map(({ name }) => name).join(", ");

export function findBoard(name: string): Board {
  const board = BOARDS.find((candidate) => candidate.name === name.toLowerCase());
  if (!board) throw new InvalidArgumentError(`Choose one of ${BOARD_NAMES}.`);
  return board;
}

/** Actions get a Board: config-defaults.ts loads one that is given as a file. */
export function boardOption(): Option {
  return new Option("-b, --board <name>", `${BOARD_NAMES}, or your own board's .ts file`).argParser((name) =>
    isBoardFile(name) ? name : findBoard(name),
  );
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

export function revokeOption(): Option {
  const help = "a key that devices stop trusting once they have confirmed this release; repeatable";
  return new Option("--revoke <file>", help).argParser((path, earlier: string[] = []) => [...earlier, path]);
}

export function hardwareCounterOption(): Option {
  return new Option("--hardware-counter", "SBL also keeps the security counter in fuses or the CFPA, for ever");
}

export function signerOption(): Option {
  const help = "a command that signs a digest, for keys of which only the public half is here";
  return new Option("--signer <command>", help).argParser((command) => {
    if (command.trim() === "") throw new InvalidArgumentError("Give a command.");
    return { command };
  });
}

export function wholeNumber(least: number, most = 0xffffffff): (text: string) => number {
  return (text) => {
    const value = /^(\d+|0x[\da-f]+)$/i.test(text) ? Number(text) : Number.NaN;
    if (!(value >= least && value <= most))
      throw new InvalidArgumentError(`Give a whole number from ${least}${most < 0xffffffff ? ` to ${most}` : ""}.`);
    return value;
  };
}

export { checkDrive, checkEthernet, modeFor } from "../config/features.js";
