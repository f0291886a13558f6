import type { Board } from "../../boards/board.js";
import { BOARDS } from "../../boards/index.js";
import { printLine } from "../../hal/moddable/desktop/natives.js";
import { nativeBytes, openCrypto } from "../../hal/moddable/kernels.js";
import { settings } from "../settings.js";
import type { DesktopOptions } from "./board.js";

export function desktopParts(): { board: Board; real: DesktopOptions["real"] } {
  const { boardName = "evkmimxrt1060" } = settings;
  const board = BOARDS.find(({ name }) => name === boardName);
  if (!board) throw new Error(`there is no board ${boardName}`);
  return { board, real: { crypto: openCrypto(), bytes: nativeBytes, console: { writeLine: printLine } } };
}
