import type { Command } from "commander";
import { hex } from "../../hal/binary.js";
import { printable } from "../../hal/console.js";
import { SUCCESS } from "../../sbl/isp/status.js";
import { BLHOST_COMMANDS, type Outcome, prepareCommand } from "../isp/blhost-commands.js";
import { describeStatus, StatusError } from "../isp/status-names.js";
import { printLine } from "../sim/report.js";
import { examples } from "./image-output.js";
import { addPortOptions, type PortFlags, runOnDevice } from "./port-options.js";
import { progressBar } from "./progress-bar.js";

const BYTES_PER_LINE = 16;

export function addIspCommand(program: Command): void {
  const command = program
    .command("isp")
    .description("send SBL one command, with blhost's arguments")
    .argument("<command>")
    .argument("[arguments...]");
  const usages = [...BLHOST_COMMANDS].map(([name, { usage }]) => `  ${name} ${usage}`.trimEnd());
  addPortOptions(command)
    .option("-j, --json", "print the result as blhost -j does")
    .addHelpText("after", `\nCommands:\n${usages.join("\n")}`)
    .addHelpText("after", examples("isp -p /dev/ttyACM0 -- get-property 1", "isp -u -- read-memory 0x60100000 16"))
    .action(async (name: string, args: string[], flags: PortFlags & { json?: boolean }) => {
      const action = prepareCommand(name, args);
      const report = flags.json ? printJson : printText;
      try {
        const outcome = await runOnDevice(flags, function* (client) {
          return (yield* action(client, progressBar())) ?? { response: [] };
        });
        report(name, SUCCESS, outcome);
      } catch (error) {
        if (error instanceof StatusError) report(name, error.status, { response: [] });
        throw error;
      }
    });
}

/** Data with no file to go to is a field, so that the output stays JSON. */
function printJson(command: string, value: number, { response, data }: Outcome): void {
  const status = { description: describeStatus(value), value };
  printLine(
    JSON.stringify({ command, response, status, data: data && Buffer.from(data).toString("hex") }, undefined, 3),
  );
}

function printText(_command: string, status: number, { response, notes = [], data }: Outcome): void {
  for (let at = 0; data && at < data.length; at += BYTES_PER_LINE) {
    const digits = Buffer.from(data.subarray(at, at + BYTES_PER_LINE)).toString("hex");
    printLine(digits.replace(/..(?=.)/g, "$& "));
  }
  printLine(`Response status = ${describeStatus(status)}`);
  for (const [index, word] of response.entries()) printLine(`Response word ${index + 1} = ${word} (${hex(word)})`);
  for (const note of notes) printLine(printable(note));
}
