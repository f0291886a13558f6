import type { KeyObject } from "node:crypto";
import { join } from "node:path";
import { type Command, Option } from "commander";
import type { Board } from "../../boards/board.js";
import { imageCapacity, type Mode } from "../../common/flash-map.js";
import { Refusal } from "../../common/refusal.js";
import type { Version } from "../../common/version.js";
import { DEMO_APPLICATION } from "../build/bundle.js";
import { buildSimPayload } from "../build/sim.js";
import { UsageError } from "../errors.js";
import { makeFolder, writeOutput } from "../files.js";
import { loadKeys, trustedKeyOf } from "../image/keys.js";
import { parseVersion } from "../image/sign.js";
import { printLine } from "../sim/report.js";
import { boardOption, keysOption, modeFor, modeOption } from "./device-options.js";
import { examples } from "./image-output.js";
import { versionArgument } from "./sign-options.js";

/** The guide's header, and the TLVs of the longest signature. */
const SIGNING_OVERHEAD = 0x400 + 0x200;

interface BuildFlags {
  readonly board: Board;
  readonly target: "sim" | "arm";
  readonly app?: string;
  readonly key?: string[];
  readonly mode?: Mode;
  readonly bytecode?: boolean;
  readonly standalone?: boolean;
  readonly factoryVersion?: Version;
  readonly out: string;
}

export function addBuildCommand(program: Command): void {
  program
    .command("build")
    .description("build sfw.bin, a payload to sign, and for a board also sbl.bin and a factory image")
    .addOption(boardOption().makeOptionMandatory())
    .addOption(
      new Option("--target <target>", "the simulator or the board").choices(["sim", "arm"]).makeOptionMandatory(),
    )
    .option("--app <file>", "TypeScript or JavaScript whose default export is the application (default: the demo)")
    .addOption(keysOption("a key that SBL trusts; repeatable; the first private one signs the factory image"))
    .addOption(modeOption())
    .option("--bytecode", "arm: a small SFW that runs on SBL's engine")
    .option("--standalone", "arm: an SFW that the boot ROM starts, with no SBL and no updates")
    .option(
      "--factory-version <version>",
      "arm: the version of the SFW in the factory image (default: 1.0.0)",
      versionArgument,
    )
    .requiredOption("-o, --out <folder>", "where the files go")
    .addHelpText("after", examples("build --board evkmimxrt1060 --target arm --key key.pem --app app.ts --out out"))
    .action(async (flags: BuildFlags) => {
      const mode = modeFor(flags.board, flags.mode);
      const keys = await loadKeys(flags.key ?? []);
      await (flags.target === "arm" ? buildForBoard(flags, mode, keys) : buildForSimulator(flags, mode));
    });
}

async function buildForBoard(flags: BuildFlags, mode: Mode, keys: readonly KeyObject[]): Promise<void> {
  const { board, app: application, out, bytecode, standalone, factoryVersion } = flags;
  const key = standalone ? undefined : keys.find(({ type }) => type === "private");
  if (factoryVersion && !key) throw new UsageError("a factory image needs a private --key, and no --standalone");
  const factory = key && { key, version: factoryVersion ?? parseVersion("1.0.0") };
  const { buildArm } = await import("../build/arm/index.js");
  const built = await buildArm({
    board,
    mode,
    keys: keys.map(trustedKeyOf),
    application,
    out,
    bytecode,
    standalone,
    factory,
  });
  for (const line of built.report) printLine(line);
  if (!factory && !standalone) printLine("No factory image: it takes a private --key to sign one.");
}

/** The simulator is told its keys and its mode when it runs. */
async function buildForSimulator(flags: BuildFlags, mode: Mode): Promise<void> {
  const { board, app = DEMO_APPLICATION, out } = flags;
  if (flags.bytecode || flags.standalone || flags.factoryVersion) {
    throw new UsageError("--bytecode, --standalone and --factory-version go with --target arm");
  }
  const capacity = imageCapacity(board.map, board.flash, mode) - SIGNING_OVERHEAD;
  const payload = await buildSimPayload(app);
  if (payload.length > capacity) {
    throw new Refusal(`the application takes ${payload.length} bytes, and a slot of ${board.name} holds ${capacity}`);
  }
  makeFolder(out);
  const path = join(out, "sfw.bin");
  writeOutput(path, payload);
  printLine(`${path}: ${payload.length} of ${capacity} bytes`);
}
