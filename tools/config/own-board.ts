// A user's own board: one file that extends an EVK.
import { resolve } from "node:path";
import { runInNewContext } from "node:vm";
import type { Board } from "../../boards/board.js";
import { BOARDS } from "../../boards/index.js";
import { readInput } from "../../hal/node/files.js";
import { messageOf, Refusal } from "../../hal/refusal.js";
import { bundle, specifier } from "../build/bundle.js";
import { checkDrive, modeFor } from "./features.js";
import { withLayout } from "./layout.js";
import { boardDefinitionSchema } from "./schema.js";
import { inFile, validate } from "./validate.js";

const MAX_FILE_SIZE = 0x100000;
const LOAD_LIMIT_MS = 5000;

export async function loadOwnBoard(path: string): Promise<Board> {
  readInput(path, "board", MAX_FILE_SIZE);
  const script = await bundle(`export * as file from ${specifier(path)};`, { globalName: "loaded" });
  return inFile(path, () => {
    const file = run(script);
    const definition = validate(boardDefinitionSchema, file.default);
    const evk = BOARDS.find(({ name }) => name === definition.extends);
    if (!evk) throw new Refusal(`extends: expected one of ${BOARDS.map(({ name }) => name).join(", ")}`);
    const { drives = evk.drives } = definition;
    for (const kind of drives) checkDrive(evk, kind);
    const driverFile = file.attach === undefined ? undefined : resolve(path);
    return { ...withLayout(evk, definition), drives, defaultMode: modeFor(evk, definition.mode), driverFile };
  });
}

/** With ECMAScript's globals alone, as on the board. */
function run(script: string): { readonly default?: unknown; readonly attach?: unknown } {
  try {
    return runInNewContext(`${script};loaded.file`, {}, { timeout: LOAD_LIMIT_MS });
  } catch (error) {
    throw new Refusal(messageOf(error));
  }
}
