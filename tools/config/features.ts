// Whether a board has what is asked of it.

import type { Board } from "../../boards/board.js";
import { BOARDS } from "../../boards/index.js";
import type { Mode } from "../../common/flash-map.js";
import type { DriveKind } from "../../hal/drive.js";
import { UsageError } from "../errors.js";

export function modeFor(board: Board, mode = board.defaultMode): Mode {
  if (mode === "remap" && !board.canRemap) throw new UsageError(`${board.name} cannot remap its flash; use swap mode`);
  return mode;
}

export function checkDrive(board: Board, kind: DriveKind): void {
  if (board.drives.includes(kind)) return;
  const remedy = board.drives.length > 0 ? `; use ${board.drives.join(" or ")}` : "";
  throw new UsageError(`${board.name} has no ${kind === "sd" ? "SD card slot" : "USB host"}${remedy}`);
}

export function checkEthernet(board: Board): void {
  if (board.hasEthernet) return;
  const names = BOARDS.flatMap(({ name, hasEthernet }) => (hasEthernet ? name : [])).join(", ");
  throw new UsageError(`${board.name} has no Ethernet, which a cloud or a socket needs; these boards have: ${names}`);
}
