import { join } from "node:path";
import { type Command, Option } from "commander";
import type { Board } from "../../boards/board.js";
import { imageCapacity, type Mode } from "../../common/flash-map.js";
import { Refusal } from "../../common/refusal.js";
import { DEMO_APPLICATION } from "../build/bundle.js";
import { buildSimPayload } from "../build/sim.js";
import { makeFolder, writeOutput } from "../files.js";
import { printLine } from "../sim/report.js";
import { boardOption, keysOption, loadTrustedKeys, modeFor, modeOption } from "./device-options.js";
import { examples } from "./image-output.js";

/** The guide's header, and the TLVs of the longest signature. */
const SIGNING_OVERHEAD = 0x400 + 0x200;

interface BuildFlags {
  readonly board: Board;
  readonly target: "sim" | "arm";
  readonly app?: string;
  readonly key?: string[];
  readonly mode?: Mode;
  readonly out: string;
}

export function addBuildCommand(program: Command): void {
  program
    .command("build")
    .description("build an application and the updater into sfw.bin, a payload to sign")
    .addOption(boardOption().makeOptionMandatory())
    .addOption(new Option("--target <target>", "the simulator").choices(["sim"]).makeOptionMandatory())
    .option("--app <file>", "TypeScript or JavaScript whose default export is the application (default: the demo)")
    .addOption(keysOption("a key that the device trusts; repeatable"))
    .addOption(modeOption())
    .requiredOption("-o, --out <folder>", "where the files go")
    .addHelpText("after", examples("build --board evkmimxrt1060 --target sim --app app.ts --out out"))
    .action(buildForSimulator);
}

async function buildForSimulator({ board, app = DEMO_APPLICATION, key = [], mode, out }: BuildFlags): Promise<void> {
  const capacity = imageCapacity(board.map, board.flash, modeFor(board, mode)) - SIGNING_OVERHEAD;
  // The simulator is told its keys when it runs, but a wrong file is better named now.
  await loadTrustedKeys(key);
  const payload = await buildSimPayload(app);
  if (payload.length > capacity) {
    throw new Refusal(`the application takes ${payload.length} bytes, and a slot of ${board.name} holds ${capacity}`);
  }
  makeFolder(out);
  const path = join(out, "sfw.bin");
  writeOutput(path, payload);
  printLine(`${path}: ${payload.length} of ${capacity} bytes`);
}
