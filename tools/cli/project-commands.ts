import { type Command, Option } from "commander";
import type { Board } from "../../boards/board.js";
import { boardNamed } from "../../boards/index.js";
import { CONFIG_NAME } from "../config/locate.js";
import { UsageError } from "../errors.js";
import { KEY_TYPES, type KeyType } from "../image/keys.js";
import { printLine } from "../sim/report.js";
import { configPath } from "./config-defaults.js";
import { findBoard } from "./device-options.js";
import { examples } from "./image-output.js";

const NEXT_STEPS = `
  npm install
  npm test                          an update, and a power cut at every point of it
  npx xsboot build                  out/newapp.bin and out/factory.bin, for the simulator
  npx xsboot build --target arm     the same for the board; so does mcconfig -m -p xsboot/BOARD`;

export function addProjectCommands(program: Command): void {
  program
    .command("init")
    .description("start a project: an application, its configuration, a development key and a test")
    .argument("[folder]", "made if it is not there; no file in it is replaced", ".")
    .addOption(
      new Option("-b, --board <name>", "an EVK")
        .argParser(findBoard)
        .default(boardNamed("evkmimxrt1060"), "evkmimxrt1060"),
    )
    .addOption(new Option("-t, --type <type>", "of the key").choices(KEY_TYPES).default("ecdsa-p256"))
    .addHelpText("after", examples("init thermostat --board lpc55s69"))
    .action(async (folder: string, { board, type }: { board: Board; type: KeyType }) => {
      const { initProject } = await import("../init/init.js");
      for (const line of initProject(folder, board, type)) printLine(line);
      printLine(`\nNext${folder === "." ? "" : `, in ${folder}`}:${NEXT_STEPS}`);
    });

  program
    .command("menuconfig")
    .description("edit the configuration in the terminal")
    .addHelpText("after", examples("menuconfig"))
    .action(async (flags: { config?: string }) => {
      const path = configPath(flags.config) ?? CONFIG_NAME;
      if (!process.stdin.isTTY || !process.stdout.isTTY)
        throw new UsageError(`this needs a terminal; edit ${path} itself`);
      const { editConfig } = await import("../config/menu.js");
      printLine((await editConfig(path)) ? `Saved ${path}` : "Nothing was changed.");
    });
}
