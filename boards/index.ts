import { CHIPS } from "../hal/nxp/chips/index.js";
import { Refusal } from "../hal/refusal.js";
import * as definitions from "./all.js";
import { type Board, boardOf } from "./board.js";

const chipOrder = Object.keys(CHIPS);

export const BOARDS: readonly Board[] = Object.values(definitions)
  .map((definition) => boardOf(definition))
  .sort((a, b) => chipOrder.indexOf(a.chip.name) - chipOrder.indexOf(b.chip.name));

export function boardNamed(name: string): Board {
  const board = BOARDS.find((candidate) => candidate.name === name.toLowerCase());
  if (board) return board;
  throw new Refusal(`board: expected a .ts file, or one of ${BOARDS.map((known) => known.name).join(", ")}`);
}
