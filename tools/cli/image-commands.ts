import { basename } from "node:path";
import { type Command, Option } from "commander";
import { printable } from "../../common/events.js";
import { formatVersion } from "../../common/version.js";
import { checkHash, checkSignature } from "../image/check.js";
import { describeImage, formatReport, REPORT_FORMATS, type ReportFormat } from "../image/describe.js";
import { readFirmwareFile } from "../image/firmware-file.js";
import { loadKey } from "../image/keys.js";
import { examples, warn, writeOutputs } from "./image-output.js";
import { addKeyCommands } from "./key-commands.js";
import { addSignCommands } from "./sign-command.js";

interface DumpinfoOptions {
  readonly outfile?: string;
  readonly format?: ReportFormat;
  readonly silent?: boolean;
}

export function addImageCommands(program: Command): void {
  addKeyCommands(program);
  addSignCommands(program);

  program
    .command("verify")
    .description("check an image's hash and signature, with the code that SBL runs")
    .argument("<image>", "binary, Intel HEX or S-record")
    .option(
      "-k, --key <file>",
      "a trusted key, public or private; repeatable; without one only the hash is checked",
      (path: string, earlier: string[] = []) => [...earlier, path],
    )
    .addHelpText("after", examples("verify -k public.pem newapp.bin"))
    .action(verify);

  program
    .command("dumpinfo")
    .description("show an image's header, TLVs and trailer, without verifying it")
    .argument("<image>", "binary, Intel HEX or S-record")
    .option("-o, --outfile <file>", "write to this file instead of standard output")
    .addOption(new Option("-f, --format <format>", "human by default, yaml for a file").choices(REPORT_FORMATS))
    .option("-s, --silent", "print nothing")
    .addHelpText("after", examples("dumpinfo --format json newapp.bin"))
    .action(dumpinfo);
}

async function verify(path: string, { key: keyPaths = [] }: { key?: string[] }): Promise<void> {
  const { bytes } = readFirmwareFile(path, "image");
  const keys = [];
  for (const keyPath of keyPaths) keys.push(await loadKey(keyPath));
  const image = keys.length > 0 ? checkSignature(bytes, keys) : checkHash(bytes);
  // Scripts written for imgtool look for these words.
  process.stdout.write(
    `Image was correctly validated\nImage version: ${formatVersion(image.version)}\n` +
      `Image digest: ${Buffer.from(image.digest).toString("hex")}\n`,
  );
  if (keys.length === 0) warn("only the hash was checked; add --key to check who signed the image");
}

function dumpinfo(path: string, { outfile, format, silent }: DumpinfoOptions): void {
  const report = describeImage(printable(basename(path)), readFirmwareFile(path, "image").bytes);
  if (outfile !== undefined) writeOutputs([outfile, formatReport(report, format ?? "yaml")]);
  else if (!silent) process.stdout.write(formatReport(report, format ?? "human"));
}
