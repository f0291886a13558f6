// Gives every command's flags their defaults from the configuration file.
import { type Command, Option } from "commander";
import type { Board } from "../../boards/board.js";
import { findConfig } from "../config/locate.js";
import { UsageError } from "../errors.js";

export function configOption(): Option {
  return new Option("--config <file>", "the configuration (default: the nearest xsboot.config.json; none: no file)");
}

/** The file that `--config` chooses. */
export function configPath(flag: string | undefined): string | undefined {
  return flag === "none" ? undefined : (flag ?? findConfig());
}

/** Call it once all of `parent`'s commands are there. */
export function addConfigDefaults(parent: Command): void {
  for (const command of parent.commands) {
    if (command.commands.length > 0) addConfigDefaults(command);
    else {
      // Commander would ask for these before the file is read.
      const required = command.options.filter(({ mandatory }) => mandatory);
      for (const option of required) option.makeOptionMandatory(false);
      command.addOption(configOption()).hook("preAction", async () => {
        await fillIn(command);
        const missing = required.find((option) => command.getOptionValue(option.attributeName()) === undefined);
        if (missing) throw new UsageError(`required option '${missing.flags}' not specified`);
      });
    }
  }
}

async function fillIn(command: Command): Promise<void> {
  const flags = command.opts<{ config?: string; board?: Board | string }>();
  if (typeof flags.board === "string") {
    const { loadOwnBoard } = await import("../config/own-board.js");
    command.setOptionValueWithSource("board", await loadOwnBoard(flags.board), "cli");
  }
  const path = configPath(flags.config);
  if (path === undefined) return;
  const name = command.parent?.parent ? `${command.parent.name()} ${command.name()}` : command.name();
  const isGiven = (option: string): boolean => command.getOptionValueSource(option) === "cli";
  const given = Object.fromEntries(Object.entries(command.opts()).filter(([option]) => isGiven(option)));
  const { configuredFlags } = await import("./config-flags.js");
  for (const [option, value] of Object.entries(await configuredFlags(path, name, given))) {
    if (value !== undefined) command.setOptionValueWithSource(option, value, "config");
  }
}
