// An update and a revert, in virtual time. ECMAScript alone, so that Node can tell the same story.
import type { BoardFacts } from "../../boards/board.js";
import { memoryDisk } from "../../hal/mock/drive.js";
import { fatImage } from "../../hal/mock/fat-image.js";
import { demoApplication } from "../../sfw/demo.js";
import { diskSource } from "../../sfw/drive-watcher.js";
import { startFirmware } from "../../sfw/firmware.js";
import type { Application } from "../../sfw/index.js";
import { DesktopBoard, type DesktopOptions } from "./board.js";
import { type Signer, standInImage } from "./stand-in.js";

const BROKEN_VERSION = "1.2.0+0";

function releases(): Application {
  const demo = demoApplication("Hello world");
  return { ...demo, selfTest: (context) => context.version !== BROKEN_VERSION && demo.selfTest(context) };
}

export function tellStory(board: BoardFacts, real: DesktopOptions["real"], signer: Signer): void {
  const desktop = new DesktopBoard({
    board,
    mode: board.defaultMode,
    keys: [signer.key],
    factoryImage: standInImage(real, signer, 0),
    real,
    start: (device) => startFirmware(device, releases(), [diskSource(board.drives)]),
  });

  function chapter(title: string, durationMs: number, minor?: number): void {
    real.console.writeLine(`== ${title}`);
    if (minor) {
      const data = standInImage(real, signer, minor);
      desktop.drive.plug(memoryDisk(fatImage([{ name: "newapp.bin", data }])));
    }
    const end = desktop.time + durationMs;
    for (let dueMs = 0; desktop.time < end; ) dueMs = desktop.step(dueMs);
  }

  chapter(`A simulated ${board.name}, in ${board.defaultMode} mode, boots 1.0`, 500);
  chapter("A disk brings 1.1, which passes its self-test", 3000, 1);
  chapter("A disk brings 1.2, which fails its self-test. 1.1 comes back", 1500, 2);
}
