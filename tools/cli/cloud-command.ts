import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Argument, type Command, InvalidArgumentError, Option } from "commander";
import type { CloudVendor } from "../../common/cloud-access.js";
import { printable } from "../../hal/console.js";
import { readInput } from "../../hal/node/files.js";
import { messageOf, Refusal } from "../../hal/refusal.js";
import { type CloudEvent, describeCloudEvent, isOver, type TransferProtocol } from "../cloud/service.js";
import { UsageError } from "../errors.js";
import { printLine } from "../sim/report.js";
import { examples } from "./image-output.js";

/** The most that either vendor sends over MQTT. */
const MAX_IMAGE_SIZE = 16 * 1024 * 1024;
/** Time for the device to hear that its last report has arrived. */
const LINGER_MS = 1000;

interface CloudFlags {
  readonly image: string;
  readonly protocol?: TransferProtocol;
  readonly digest?: "md5" | "sha256";
  readonly loss: number;
  readonly dir?: string;
  readonly port?: number;
  readonly once?: boolean;
  readonly json?: boolean;
}

export function addCloudCommand(program: Command): void {
  program
    .command("cloud")
    .description("offer an update from a stand-in for AWS IoT or Aliyun, on this computer alone, until Ctrl-C")
    .addArgument(new Argument("<vendor>", "whose side to play").choices(["aws", "aliyun"]))
    .requiredOption("--image <file>", "the signed image to offer")
    .addOption(
      new Option("--protocol <name>", "how the file travels (default: mqtt for aws, https for aliyun)").choices([
        "mqtt",
        "https",
      ]),
    )
    .addOption(new Option("--digest <name>", "aliyun: the package's digest (default: md5)").choices(["md5", "sha256"]))
    .option("--loss <share>", "the share of MQTT blocks to lose, such as 0.2", share, 0)
    .option("--dir <folder>", "keeps the certificates and settings for the next run (default: a temporary folder)")
    .option("--port <n>", "the broker's port (default: any that is free)", portNumber)
    .option("--once", "end when the update has ended: with status 0 if it succeeded")
    .option("--json", "print one event a line")
    .addHelpText("after", examples("cloud aws --image out/newapp.bin --dir cloud"))
    .action(async (vendor: CloudVendor, flags: CloudFlags) => {
      if (flags.digest && vendor === "aws") throw new UsageError("--digest goes with aliyun; AWS signs the file");
      const file = readInput(flags.image, "image", MAX_IMAGE_SIZE);
      const folder = flags.dir ?? mkdtempSync(join(tmpdir(), "xsboot-cloud-"));
      try {
        await serve(vendor, file, folder, flags);
      } finally {
        if (flags.dir === undefined) rmSync(folder, { recursive: true, force: true });
      }
    });
}

function share(text: string): number {
  if (!/^0?\.\d+$|^0$/.test(text)) throw new InvalidArgumentError("Give a number from 0 up to 1, such as 0.2.");
  return Number(text);
}

function portNumber(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 0xffff) throw new InvalidArgumentError("Give a number up to 65535.");
  return Number(text);
}

async function serve(vendor: CloudVendor, file: Uint8Array, folder: string, flags: CloudFlags): Promise<void> {
  const { openCloudFolder, writeSettings } = await import("../cloud/folder.js");
  const { releaseOf, USUAL_PROTOCOL } = await import("../cloud/release.js");
  const { startLocalCloud } = await import("../cloud/server.js");
  const { protocol = USUAL_PROTOCOL[vendor], digest, loss, json } = flags;
  const identity = await openCloudFolder(folder);
  let release: ReturnType<typeof releaseOf>;
  try {
    release = releaseOf(file, identity.signer.key, { protocol, digest });
  } catch (error) {
    throw new Refusal(`cannot offer ${flags.image}: ${messageOf(error)}`);
  }

  let outcome: CloudEvent | undefined;
  let stop = (): void => {};
  const stopped = new Promise<void>((resolve) => {
    stop = resolve;
  });
  const report = (event: CloudEvent): void => {
    printLine(json ? JSON.stringify(event) : printable(describeCloudEvent(event)));
    if (!flags.once || !isOver(event)) return;
    outcome = event;
    setTimeout(stop, LINGER_MS);
  };
  const cloud = await startLocalCloud({ vendor, identity, loss, report }, flags.port);
  process.on("SIGINT", stop).on("SIGTERM", stop);
  try {
    const settings = writeSettings(folder, vendor, identity, cloud.port);
    if (json) printLine(JSON.stringify({ event: "listening", port: cloud.port, settings }));
    else {
      const quoted = /^[\w./-]+$/.test(settings) ? settings : `'${settings.replaceAll("'", "'\\''")}'`;
      printLine(`Listening on localhost:${cloud.port}. In another terminal, run:`);
      printLine(`  xsboot sim --board BOARD --flash FLASH --key KEY --boots 2 --cloud ${quoted}`, "bold");
    }
    cloud.service.offer(release);
    await stopped;
  } finally {
    process.off("SIGINT", stop).off("SIGTERM", stop);
    cloud.close();
  }
  if (flags.once && outcome?.status !== "SUCCEEDED") {
    throw new Refusal(outcome ? `the update ended as ${outcome.status}` : "stopped before the update ended");
  }
}
