import { join } from "node:path";
import type { Command } from "commander";
import type { Board } from "../../boards/board.js";
import type { Provision } from "../../common/provisioning.js";
import { makeFolder } from "../../hal/node/files.js";
import { Refusal } from "../../hal/refusal.js";
import { cloudProvisions, provisioningSegment } from "../cloud/provisions.js";
import { type ConfiguredCloud, loadCloudBatch } from "../cloud/settings.js";
import { UsageError } from "../errors.js";
import { OWNER_ONLY, writeOutput } from "../files.js";
import { deviceKeyProvision, loadDeviceKey } from "../image/encrypt.js";
import { encodeIntelHex } from "../image/intel-hex.js";
import { provision } from "../isp/provision.js";
import { printLine } from "../sim/report.js";
import { boardOption, wholeNumber } from "./device-options.js";
import { examples } from "./image-output.js";
import { addPortOptions, type PortFlags, runOnDevice } from "./port-options.js";

interface ProvisionFlags extends PortFlags {
  readonly board?: Board;
  readonly cloud?: string[];
  readonly configuredCloud?: ConfiguredCloud;
  readonly deviceKey?: string;
  readonly out?: string;
  readonly wait: number;
}

interface Recipient {
  readonly name: string;
  readonly entries: readonly Provision[];
}

/** For one that has no cloud to name it. */
const NAMELESS = "device";

export function addProvisionCommand(program: Command): void {
  const command = program
    .command("provision")
    .description("give a device its own credentials, which no update touches: through SBL, or as a HEX file")
    .option("--cloud <files...>", "the settings of one device, or of each of a batch (default: the configuration's)")
    .option("--device-key <file>", "the private key that updates are encrypted for (default: the configuration's)")
    .option("-o, --out <path>", "FILE.hex for one device, or a folder that gets NAME.hex for each")
    .addOption(boardOption());
  addPortOptions(command)
    .option("--wait <seconds>", "how long to wait for the board to be reset", wholeNumber(1), 30)
    .addHelpText(
      "after",
      examples(
        "provision --cloud thing-7.json --port /dev/ttyACM0",
        "provision --board evkmimxrt1060 --cloud things/*.json --out records",
      ),
    )
    .action(async (flags: ProvisionFlags) => {
      if ((flags.out === undefined) === !(flags.port || flags.usb))
        throw new UsageError("give either --out, or the device's --port or --usb");
      const recipients = await recipientsOf(flags);
      if (flags.out === undefined) await writeToDevice(flags, recipients);
      else writeFiles(flags.board, flags.out, recipients);
    });
}

async function recipientsOf({ cloud, configuredCloud, deviceKey }: ProvisionFlags): Promise<Recipient[]> {
  const sources = cloud ?? (configuredCloud ? [configuredCloud] : []);
  const shared = deviceKey === undefined ? [] : [deviceKeyProvision(await loadDeviceKey(deviceKey))];
  if (sources.length + shared.length === 0)
    throw new UsageError("give the device's --cloud, its --device-key, or both");
  if (sources.length === 0) return [{ name: NAMELESS, entries: shared }];
  const recipients: Recipient[] = [];
  for (const source of sources) {
    for (const access of await loadCloudBatch(source)) {
      recipients.push({
        name: access.vendor === "aws" ? access.thing : access.deviceName,
        entries: [...shared, ...cloudProvisions(access)],
      });
    }
  }
  return recipients;
}

async function writeToDevice(flags: ProvisionFlags, recipients: readonly Recipient[]): Promise<void> {
  if (recipients.length > 1)
    throw new UsageError(`a port takes one device, not ${recipients.length}; a batch needs --out`);
  const [{ name, entries }] = recipients;
  printLine("Waiting for SBL: reset the board if it is running");
  await runOnDevice(flags, (client) => provision(client, entries), 1000 * flags.wait);
  printLine(name === NAMELESS ? "The device has its key" : `The device is now ${name}`);
}

function writeFiles(board: Board | undefined, out: string, recipients: readonly Recipient[]): void {
  if (!board) throw new UsageError("a HEX file is for one flash map: give --board");
  const isFile = /\.hex$/i.test(out);
  if (isFile && recipients.length > 1)
    throw new UsageError(`there are ${recipients.length} devices: give --out a folder`);
  const files = new Map<string, readonly [string, string]>();
  for (const { name, entries } of recipients) {
    // Some file systems take no colon, and do not tell capitals from small letters.
    const path = isFile ? out : join(out, `${name.replaceAll(":", "_")}.hex`);
    if (files.has(path.toLowerCase())) throw new Refusal(`two devices would share ${path}; check their names`);
    files.set(path.toLowerCase(), [path, encodeIntelHex(provisioningSegment(board, entries))]);
  }
  if (!isFile) makeFolder(out);
  for (const [path, text] of files.values()) writeOutput(path, text, OWNER_ONLY);
  printLine(`Wrote the secrets of ${files.size === 1 ? recipients[0].name : `${files.size} devices`} to ${out}`);
}
