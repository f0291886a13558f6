import type { BoardFacts } from "../boards/board.js";
import { diskSource } from "../sfw/drive-watcher.js";
import type { UpdateSource } from "../sfw/firmware.js";
import { defaultExportOf, settings } from "./settings.js";

export function configuredSources(board: BoardFacts): UpdateSource[] {
  const disks = diskSource(settings.drives ?? board.drives);
  return settings.link ? [disks, defaultExportOf<() => UpdateSource>("xsboot/mcconfig/cloud")()] : [disks];
}
