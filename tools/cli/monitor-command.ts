import { createReadStream, openSync } from "node:fs";
import { dirname } from "node:path";
import { PassThrough, type Readable } from "node:stream";
import type { Command } from "commander";
import { causeOf } from "../../hal/node/cause.js";
import { Refusal } from "../../hal/refusal.js";
import { UsageError } from "../errors.js";
import { openWhenThere, type PortAddress } from "../isp/ports.js";
import { annotatedLines } from "../sim/console-log.js";
import { examples } from "./image-output.js";
import { serialOrTcp } from "./port-options.js";

interface MonitorFlags {
  readonly port?: PortAddress;
  readonly app?: string;
}

export function addMonitorCommand(program: Command): void {
  program
    .command("monitor")
    .description("show a board's console or a saved log, with the source line under each line of a stack")
    .argument("[log]", "a saved log, or - for the standard input")
    .option("-p, --port <port>", "PATH[,BAUD] (115200 unless given), or tcp:[HOST:]PORT", serialOrTcp)
    .option("--app <file>", "the application's file, from whose folder the sources are found")
    .addHelpText("after", examples("monitor --port /dev/ttyACM0"))
    .action(async (log: string | undefined, { port, app }: MonitorFlags) => {
      if (!log === !port) throw new UsageError("give a saved log or --port, and not both");
      const input = port ? await listen(port) : readLog(log as string);
      for await (const line of annotatedLines(input, app ? dirname(app) : ".")) process.stdout.write(`${line}\n`);
    });
}

function readLog(path: string): Readable {
  try {
    return path === "-" ? process.stdin : createReadStream(path, { fd: openSync(path, "r") });
  } catch (error) {
    throw new Refusal(`cannot read the log ${path}: ${causeOf(error)}`);
  }
}

/** It ends when the port closes. */
async function listen(port: PortAddress): Promise<Readable> {
  const { events } = await openWhenThere(port, 0);
  const stream = new PassThrough();
  events.on("data", (data) => stream.write(data));
  events.on("error", (error) => stream.destroy(new Refusal(`the port failed: ${causeOf(error)}`)));
  events.on("close", () => stream.end());
  return stream;
}
