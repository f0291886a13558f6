import type { Command } from "commander";
import { UsageError } from "../errors.js";
import { readFirmwareFile } from "../image/firmware-file.js";
import { checkIsImage, flashImage } from "../isp/flash-image.js";
import { printLine } from "../sim/report.js";
import { wholeNumber } from "./device-options.js";
import { examples } from "./image-output.js";
import { addPortOptions, type PortFlags, runOnDevice } from "./port-options.js";
import { progressBar } from "./progress-bar.js";

interface FlashFlags extends PortFlags {
  readonly address?: number;
  readonly permanent?: boolean;
  readonly wait: number;
}

export function addFlashCommand(program: Command): void {
  const command = program
    .command("flash")
    .description("put a signed image on a board through SBL: erase, write, read back, stage and reset")
    .argument("<image>", "binary, Intel HEX or S-record");
  addPortOptions(command)
    .option("--wait <seconds>", "how long to wait for the board to be reset", wholeNumber(1), 30)
    .option("--permanent", "skip the trial, so that the image is never reverted")
    .option("--address <address>", "write the file there as it is, and set no flag", wholeNumber(0))
    .addHelpText("after", examples("flash --port /dev/ttyACM0 app.bin", "flash app.hex --usb"))
    .action(async (path: string, flags: FlashFlags) => {
      const { address, permanent } = flags;
      if (permanent && address !== undefined) throw new UsageError("--address sets no flag, so leave out --permanent");
      const firmware = readFirmwareFile(path, "image");
      if (address === undefined) checkIsImage(firmware, path);
      const onStep = (description: string) => {
        printLine(description);
        return progressBar();
      };
      if (flags.port || flags.usb) printLine("Waiting for SBL: if the board is running, reset it with its button held");
      await runOnDevice(
        flags,
        (client) => flashImage(client, firmware, { address, permanent, onStep }),
        1000 * flags.wait,
      );
    });
}
