import type { BoardFacts } from "../../boards/board.js";
import { nativeBytes, openCrypto } from "../kernels/index.js";
import { settings } from "../settings.js";
import type { DesktopOptions } from "./board.js";
import { printLine } from "./drivers/natives.js";

export function desktopParts(): { board: BoardFacts; real: DesktopOptions["real"] } {
  const { boardName = "evkmimxrt1060" } = settings;
  const board = settings.boards?.find(({ name }) => name === boardName);
  if (!board) throw new Error(`there is no board ${boardName}`);
  return { board, real: { crypto: openCrypto(), bytes: nativeBytes, console: { writeLine: printLine } } };
}
