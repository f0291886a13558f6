import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { printable } from "../../hal/console.js";
import { packagePath } from "../../hal/node/files.js";
import { messageOf } from "../../hal/refusal.js";
import { UsageError } from "../errors.js";
import { addBuildCommand } from "./build-command.js";
import { addCheckupCommands } from "./checkup-command.js";
import { addCloudCommand } from "./cloud-command.js";
import { addConfigDefaults } from "./config-defaults.js";
import { addDemoCommand } from "./demo-command.js";
import { addFlashCommand } from "./flash-command.js";
import { addImageCommands } from "./image-commands.js";
import { addInspectCommand } from "./inspect-command.js";
import { addIspCommand } from "./isp-command.js";
import { addManifestCommand } from "./manifest-command.js";
import { addMcconfigCommand } from "./mcconfig-command.js";
import { addMonitorCommand } from "./monitor-command.js";
import { addProjectCommands } from "./project-commands.js";
import { addProvisionCommand } from "./provision-command.js";
import { addSecureCommand } from "./secure-command.js";
import { addSimCommand } from "./sim-command.js";

// A reader that has seen enough, as `head` does, must not keep the flash file from being written back.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

function newProgram(): Command {
  const program = new Command("xsboot")
    .description("Secure bootloader and updating firmware for NXP i.MX RT and LPC55 boards")
    .version(JSON.parse(readFileSync(packagePath("package.json"), "utf8")).version)
    // Without this, `sign --version 1.2` would print xsboot's own version.
    .enablePositionalOptions()
    .configureOutput({ outputError: (text) => report(text.replace(/^error: /, "")) })
    .exitOverride();
  addProjectCommands(program);
  addImageCommands(program);
  addBuildCommand(program);
  addManifestCommand(program);
  addSimCommand(program);
  addIspCommand(program);
  addFlashCommand(program);
  addProvisionCommand(program);
  addMonitorCommand(program);
  addCheckupCommands(program);
  addCloudCommand(program);
  addSecureCommand(program);
  addDemoCommand(program);
  addInspectCommand(program);
  addMcconfigCommand(program, run);
  addConfigDefaults(program);
  return program;
}

async function run(args: readonly string[]): Promise<void> {
  await newProgram().parseAsync(args, { from: "user" });
}

/** Runs the xsboot command. Returns 0 for done, 1 for refused or failed, 2 for wrong usage. */
export async function main(args: readonly string[]): Promise<number> {
  try {
    await run(args);
    return 0;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
    report(messageOf(error));
    return error instanceof UsageError ? 2 : 1;
  }
}

/** One line, but for a list of places in the user's files. */
function report(message: string): void {
  const lines = message
    .trim()
    .split(/\s*\n\s*/)
    .map(printable);
  const text = lines.reduce((joined, line) => joined + (/^[^\s:][^:]*:\d+: /.test(line) ? "\n  " : " ") + line);
  process.stderr.write(`xsboot: ${text}\n`);
}
