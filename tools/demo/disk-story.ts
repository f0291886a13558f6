import type { Board } from "../../boards/board.js";
import type { DriveKind } from "../../hal/drive.js";
import { memoryDisk } from "../../hal/mock/drive.js";
import { fatImage } from "../../hal/mock/fat-image.js";
import { FlashArray } from "../../hal/mock/flash-array.js";
import { packagePath } from "../../hal/node/files.js";
import { DEMO_APPLICATION } from "../build/application.js";
import { buildSimPayload } from "../build/sim.js";
import { generateKey, trustedKeyOf } from "../image/keys.js";
import { parseVersion, signImage } from "../image/sign.js";
import { createBench } from "../sim/bench.js";
import { nodeSandbox } from "../sim/node-sandbox.js";
import { runBoots } from "../sim/run.js";
import { createScriptExecutor } from "../sim/script-executor.js";
import { type Audience, tellChapter } from "./story.js";

interface Scene {
  readonly file?: Uint8Array;
  readonly boots?: number;
  readonly cutAt?: number;
}

/** An update, two power cuts, a broken release and a tampered file, all through one drive. */
export async function tellDiskStory(board: Board, kind: DriveKind, audience: Audience): Promise<void> {
  const key = generateKey("ecdsa-p256");
  const release = async (version: string, application: string): Promise<Uint8Array> =>
    signImage(await buildSimPayload(application), { key, version: parseVersion(version) });
  const improved = packagePath("tools/demo/apps/improved.ts");
  const [first, good, broken, tampered] = await Promise.all([
    release("1.0", DEMO_APPLICATION),
    release("1.1", improved),
    release("1.2", packagePath("tools/demo/apps/hanging.ts")),
    release("1.3", improved),
  ]);
  tampered[tampered.length >> 1] ^= 1;

  const array = new FlashArray(board.flash);
  array.load(board.map.slot1, first);
  const keys = [trustedKeyOf(key)];
  const chapter = (title: string, { file, boots = 1, cutAt }: Scene, ...expected: string[]): void =>
    tellChapter(audience, title, expected, (emit) => {
      const bench = createBench(board, { keys, array });
      if (file) bench.mock.drive(kind).plug(memoryDisk(fatImage([{ name: "newapp.bin", data: file }])));
      if (cutAt) bench.mock.flash.powerCut = { operation: cutAt, seed: cutAt };
      runBoots(bench, createScriptExecutor(bench, nodeSandbox()), boots, emit);
    });

  const medium = kind === "sd" ? "An SD card" : "A U-disk";
  const bootFirst = "boot 1.0.0+0 none";
  const bootGood = "boot 1.1.0+0 none";
  chapter(`A simulated ${board.name}, in ${board.defaultMode} mode, boots 1.0`, {}, bootFirst);
  chapter(
    `${medium} brings 1.1, and the power fails while it is copied`,
    { file: good, cutAt: 20 },
    bootFirst,
    "power-cut",
  );
  chapter("The power returns: 1.0 still runs, and stages 1.1", { file: good }, bootFirst, "staged 1.1.0+0");
  chapter("The power fails again, while the bootloader changes over", { file: good, cutAt: 3 }, "power-cut");
  chapter(
    "The bootloader resumes. 1.1 passes its self-test, and leaves the file that is still plugged in alone",
    { file: good },
    ...["boot 1.1.0+0 test", "confirmed", "rejected"],
  );
  chapter(
    "1.2 hangs. The watchdog brings 1.1 back, and 1.2 is not tried again",
    { file: broken, boots: 3 },
    ...[bootGood, "staged 1.2.0+0", "boot 1.2.0+0 test", "watchdog", "boot 1.1.0+0 revert", "rejected"],
  );
  chapter("One bit of 1.3 was changed after signing. It is refused", { file: tampered }, bootGood, "rejected");
}
