import type { Command } from "commander";
import type { Board } from "../../boards/board.js";
import type { Mode } from "../../common/flash-map.js";
import { keyOfCertificate } from "../cloud/provisions.js";
import type { ConfiguredCloud } from "../cloud/settings.js";
import { loadKeys, trustedKeyOf } from "../image/keys.js";
import { writeManifests } from "../mcconfig/settings.js";
import { printLine } from "../sim/report.js";
import { boardOption, checkEthernet, keysOption, modeFor, modeOption } from "./device-options.js";
import { examples, warn } from "./image-output.js";
import { addIspOptions, type IspFlags, ispOptionsOf } from "./isp-options.js";

interface ManifestFlags extends IspFlags {
  readonly board: Board;
  readonly key: string[];
  readonly mode?: Mode;
  readonly isp?: boolean;
  readonly cloud?: string | ConfiguredCloud;
  /** From the configuration alone. */
  readonly sources?: readonly string[];
  readonly hardwareCounter?: boolean;
  readonly out: string;
}

export function addManifestCommand(program: Command): void {
  const command = program
    .command("manifest")
    .description("write your keys and options as manifests for the Moddable SDK's mcconfig")
    .addOption(boardOption().makeOptionMandatory())
    .addOption(
      keysOption("a key that SBL and SFW trust; repeatable; only its public half is used").makeOptionMandatory(),
    )
    .addOption(modeOption())
    .option("--cloud <file>", "the settings of the device's cloud; its credentials go into sfw.json")
    .requiredOption("-o, --out <folder>", "where sbl.json and sfw.json go")
    .option("--isp", "SBL listens for a host on its UART (the default)")
    .option("--no-isp", "it does not");
  addIspOptions(command, "mcconfig")
    .addHelpText("after", examples("manifest --board evkmimxrt1060 --key key.pem --out settings"))
    .action(async (flags: ManifestFlags) => {
      const { board, out, sources } = flags;
      if (flags.cloud !== undefined) checkEthernet(board);
      if (flags.hardwareCounter)
        warn("the Zephyr route has no hardwareCounter: its SBL keeps the counter in flash alone");
      const options = {
        board,
        mode: modeFor(board, flags.mode),
        keys: (await loadKeys(flags.key)).map(trustedKeyOf),
        drives: sources && board.drives.filter((kind) => sources.includes(kind)),
        isp: flags.isp === false ? undefined : ispOptionsOf(flags, "mcconfig"),
        cloud:
          flags.cloud === undefined
            ? undefined
            : await (await import("../cloud/settings.js")).loadCloudAccess(flags.cloud),
        out,
      };
      const { cloud } = options;
      if (cloud?.vendor === "aws" && keyOfCertificate(cloud.certificate).asymmetricKeyType !== "rsa") {
        warn(
          "the thing's key is not RSA, so the Moddable SDK's TLS cannot sign in with it; xsboot build --target arm can",
        );
      }
      for (const line of writeManifests(options)) printLine(line);
    });
}
