// `npm run fuzz`. Each file in targets/ exports `seeds()`, and `run(bytes)`, which throws on a finding.
import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync } from "node:fs";
import { join, parse } from "node:path";
import { Argument, program } from "commander";
import { packagePath } from "../../hal/node/files.js";
import { wholeNumber } from "../../tools/cli/device-options.js";
import { kernelFuzzer } from "./kernels.js";

const GRACE_S = 300;
const TARGETS = [...readdirSync(packagePath("test/fuzz/targets")).map((file) => parse(file).name), "kernels"];

program
  .addArgument(new Argument("[targets...]", "default: all").choices(TARGETS))
  .option("--seconds <n>", "for each target", wholeNumber(1), 600)
  .option("--megabytes <n>", "the most memory for each", wholeNumber(256), 1024)
  .option("--corpus <folder>", "where inputs and findings are kept", packagePath("out/fuzz"))
  .parse();
const { seconds, megabytes, corpus } = program.opts();

for (const name of program.args.length > 0 ? program.args : TARGETS) {
  const folder = join(corpus, name);
  mkdirSync(folder, { recursive: true });
  const node = [process.execPath, ...process.execArgv, `--max-old-space-size=${megabytes}`];
  const [command, ...args] =
    name === "kernels"
      ? kernelFuzzer(folder, seconds, megabytes)
      : [...node, packagePath("test/fuzz/fuzzer.ts"), name, folder, seconds, megabytes];
  const { status, error } = spawnSync(command, args, { stdio: "inherit", timeout: (seconds + GRACE_S) * 1000 });
  if (error) console.error(`${name}: it did not end ${GRACE_S} s after its time, or could not start: ${error.message}`);
  if (status !== 0) process.exitCode = 1;
}
