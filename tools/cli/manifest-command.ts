import type { Command } from "commander";
import type { Board } from "../../boards/board.js";
import type { Mode } from "../../common/flash-map.js";
import { loadKeys, trustedKeyOf } from "../image/keys.js";
import { writeManifests } from "../mcconfig/settings.js";
import { printLine } from "../sim/report.js";
import { boardOption, keysOption, modeFor, modeOption } from "./device-options.js";
import { examples } from "./image-output.js";

interface ManifestFlags {
  readonly board: Board;
  readonly key: string[];
  readonly mode?: Mode;
  readonly out: string;
}

export function addManifestCommand(program: Command): void {
  program
    .command("manifest")
    .description("write your keys and options as manifests for the Moddable SDK's mcconfig")
    .addOption(boardOption().makeOptionMandatory())
    .addOption(
      keysOption("a key that SBL and SFW trust; repeatable; only its public half is used").makeOptionMandatory(),
    )
    .addOption(modeOption())
    .requiredOption("-o, --out <folder>", "where sbl.json and sfw.json go")
    .addHelpText("after", examples("manifest --board evkmimxrt1060 --key key.pem --out settings"))
    .action(async ({ board, key, mode, out }: ManifestFlags) => {
      const options = { board, mode: modeFor(board, mode), keys: (await loadKeys(key)).map(trustedKeyOf), out };
      for (const line of writeManifests(options)) printLine(line);
    });
}
