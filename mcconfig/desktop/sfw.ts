// The updater on the desktop: the user's keys and application, on a board of mocks, in real time.
import type { Directory } from "embedded:storage/files";
import { keepStepping, openClock } from "../../hal/moddable/clock.js";
import { startFirmware } from "../../sfw/firmware.js";
import { configuredApplication, configuredInfo, defaultExportOf, settings } from "../settings.js";
import { configuredSources } from "../sources.js";
import { DesktopBoard } from "./board.js";
import { fileDisk } from "./drivers/file-disk.js";
import { desktopParts } from "./parts.js";
import { newSigner } from "./signer.js";
import { standInImage } from "./stand-in.js";

export default function startUpdater(): void {
  const { board, real } = desktopParts();
  const signer = newSigner(real);
  const { mode = board.defaultMode, keys = [] } = configuredInfo() ?? {};
  const sources = configuredSources(board);
  const desktop = new DesktopBoard({
    board,
    mode,
    keys: [...keys, signer.key],
    factoryImage: standInImage(real, signer, 0),
    real,
    start: (device) => startFirmware(device, configuredApplication(), sources),
  });
  if (settings.disk) {
    desktop.drive.plug(
      fileDisk(defaultExportOf<Directory>("embedded:storage/files").openFile({ path: settings.disk })),
    );
  }

  const clock = openClock();
  let last = clock.now();
  keepStepping(() => {
    const elapsedMs = clock.now() - last;
    last += elapsedMs;
    return desktop.step(elapsedMs);
  });
}
