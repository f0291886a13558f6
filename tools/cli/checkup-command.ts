import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { text } from "node:stream/consumers";
import { type Command, Option } from "commander";
import type { Board } from "../../boards/board.js";
import { printable } from "../../hal/console.js";
import { makeFolder, readInput } from "../../hal/node/files.js";
import { Refusal } from "../../hal/refusal.js";
import { Report, tableOf } from "../checkup/report.js";
import { UsageError } from "../errors.js";
import { writeOutput } from "../files.js";
import { encodeIntelHex } from "../image/intel-hex.js";
import { describePort, type PortAddress } from "../isp/ports.js";
import { printLine } from "../sim/report.js";
import { boardOption, wholeNumber } from "./device-options.js";
import { examples } from "./image-output.js";
import { serialOrTcp } from "./port-options.js";

const MAX_LOG_BYTES = 64 * 1024 * 1024;

interface CheckupFlags {
  readonly board: Board;
  readonly port?: PortAddress;
  readonly cpu?: boolean;
  readonly out: string;
  readonly wait: number;
  readonly json?: boolean;
}

export function addCheckupCommands(program: Command): void {
  program
    .command("checkup")
    .description("try each part of a board in turn, and print a table of what works")
    .addOption(boardOption().makeOptionMandatory())
    .addOption(
      new Option("-p, --port <port>", "the board's console: PATH[,BAUD], or tcp:[HOST:]PORT")
        .argParser(serialOrTcp)
        .conflicts("cpu"),
    )
    .option("--cpu", "run on the CPU emulator instead")
    .option("-o, --out <dir>", "where checkup.bin and checkup.hex are written for a board", "checkup")
    .option("--wait <seconds>", "how long to wait for the board to be flashed and reset", wholeNumber(1), 600)
    .option("--json", "print the report as JSON")
    .addHelpText("after", examples("checkup --board evkmimxrt1060 --port /dev/ttyACM0", "checkup -b lpc55s69 --cpu"))
    .action((flags: CheckupFlags) => checkup(flags, program.version() ?? ""));
  program
    .command("explain")
    .description("add the names of functions and registers to what a board has printed")
    .argument("[log]", "a file of console lines (default: standard input)")
    .addOption(boardOption())
    .option("--build <dir>", "the folder that has the build's sbl.elf and sfw.elf", "out")
    .addHelpText("after", examples("explain --board evkmimxrt1060 --build out console.log"))
    .action(explain);
}

async function checkup({ board, port, cpu, out, wait, json }: CheckupFlags, version: string): Promise<void> {
  if (!port && !cpu) throw new UsageError("say where the board's console is, with --port, or give --cpu");
  const { buildCheckup } = await import("../checkup/build.js");
  const { explainer } = await import("../checkup/explain.js");
  const { listenToEmulator, listenToPort } = await import("../checkup/listen.js");
  const progress = (line: string): void => void process.stderr.write(`${printable(line)}\n`);
  const { bytes, symbols } = await buildCheckup(board);
  const report = new Report(explainer([{ name: "checkup", symbols }], board));
  if (port) {
    makeFolder(out);
    writeOutput(join(out, "checkup.bin"), bytes);
    writeOutput(join(out, "checkup.hex"), encodeIntelHex({ address: board.flash.base, bytes }));
    progress(
      `Flash ${join(out, "checkup.hex")}, which takes the place of SBL. Put in a card and a stick, and press reset.`,
    );
    await listenToPort(port, 1000 * wait, report, progress);
  } else listenToEmulator(board, bytes, report, progress);
  if (report.board === undefined) {
    throw new Refusal(
      "the checkup never began: check the port, the boot switches, and that checkup.hex is in the flash",
    );
  }
  if (report.board !== board.name) throw new Refusal(`the board runs the checkup of ${report.board}: flash this one`);

  const ranOn = port ? describePort(port) : "the CPU emulator";
  const { rows, hasPassed } = report;
  if (json) printLine(JSON.stringify({ version, board: board.name, ranOn, passed: hasPassed, parts: rows }));
  else
    for (const line of [`xsboot ${version} checkup of ${board.name}, on ${ranOn}`, "", ...tableOf(rows)])
      printLine(line);
  if (hasPassed) return;
  const failed = rows.filter(({ result }) => result === "fail");
  const names = (failed.length > 0 ? failed : rows.filter(({ result }) => result === "untried")).map(
    ({ part }) => part,
  );
  throw new Refusal(`the checkup did not pass: ${names.join(", ")}`);
}

async function explain(log: string | undefined, { board, build }: { board?: Board; build: string }): Promise<void> {
  const { explainer } = await import("../checkup/explain.js");
  const { ArmToolchain, parseSymbols } = await import("../../engine/build/arm-toolchain.js");
  const lines = (log === undefined ? await text(process.stdin) : readInput(log, "log", MAX_LOG_BYTES).toString()).split(
    /\r?\n/,
  );
  const programs = [];
  for (const name of ["sbl", "sfw"]) {
    const path = join(build, `${name}.elf`);
    if (existsSync(path))
      programs.push({ name, symbols: parseSymbols(await (await ArmToolchain.find()).listSymbols(resolve(path))) });
  }
  if (programs.length === 0)
    throw new Refusal(`${build} has no sbl.elf or sfw.elf: give the build's folder with --build`);
  const explainLine = explainer(programs, board);
  if (lines.at(-1) === "") lines.pop();
  for (const line of lines) printLine(explainLine(printable(line)));
}
