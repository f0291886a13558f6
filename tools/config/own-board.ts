// A user's own board: one file, of the same form as an EVK's.
import { resolve } from "node:path";
import { runInNewContext } from "node:vm";
import { type Board, boardOf, changed, wiredDrives } from "../../boards/board.js";
import { BOARDS, boardNamed } from "../../boards/index.js";
import { readInput } from "../../hal/node/files.js";
import { messageOf, Refusal } from "../../hal/refusal.js";
import { bundle, specifier } from "../build/bundle.js";
import { boardDefinitionSchema } from "./board-schema.js";
import { checkDrive, modeFor } from "./features.js";
import { inFile, validate } from "./validate.js";

const MAX_FILE_SIZE = 0x100000;
const LOAD_LIMIT_MS = 5000;
const CODE = ["attach", "attachInSbl", "attachInSfw"];

export async function loadOwnBoard(path: string): Promise<Board> {
  readInput(path, "board", MAX_FILE_SIZE);
  const script = await bundle(`export * as file from ${specifier(path)};`, { globalName: "loaded" });
  return inFile(path, () => {
    const file = run(script);
    const definition = validate(boardDefinitionSchema, file.default);
    const { extends: evk, ...changes } = definition;
    const names = BOARDS.map(({ name }) => name);
    if (evk !== undefined && !names.includes(evk)) throw new Refusal(`extends: expected one of ${names.join(", ")}`);
    const board = evk === undefined ? boardOf(changes) : changed(boardNamed(evk), changes);
    for (const kind of board.drives) checkDrive({ ...board, drives: wiredDrives(board.definition) }, kind);
    modeFor(board);
    return { ...board, driverFile: CODE.some((name) => file[name] !== undefined) ? resolve(path) : undefined };
  });
}

/** With ECMAScript's globals alone, as on the board. */
function run(script: string): Readonly<Record<string, unknown>> {
  try {
    return runInNewContext(`${script};loaded.file`, {}, { timeout: LOAD_LIMIT_MS });
  } catch (error) {
    throw new Refusal(messageOf(error));
  }
}
