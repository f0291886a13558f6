import type { Command } from "commander";
import type { Board } from "../../boards/board.js";
import type { Device } from "../../common/device.js";
import type { Mode } from "../../common/flash-map.js";
import { printable } from "../../hal/console.js";
import { bootWithIsp } from "../../sbl/isp/index.js";
import type { ConfiguredCloud } from "../cloud/settings.js";
import { UsageError } from "../errors.js";
import { loadKeys, trustedKeyOf } from "../image/keys.js";
import { RealHost } from "../isp/real-host.js";
import { createBench } from "../sim/bench.js";
import { cipherStarter } from "../sim/ciphers.js";
import { tornCut } from "../sim/cuts.js";
import { traceFlash } from "../sim/events.js";
import { openFlashFile } from "../sim/flash-file.js";
import { openFuseFile } from "../sim/fuse-file.js";
import { openKeyboard, runInteractively } from "../sim/interactive.js";
import { nodeSandbox } from "../sim/node-sandbox.js";
import { openDisk } from "../sim/open-disk.js";
import { printEvent } from "../sim/report.js";
import { runBoots } from "../sim/run.js";
import { createScriptExecutor } from "../sim/script-executor.js";
import {
  boardOption,
  checkDrive,
  checkEthernet,
  hardwareCounterOption,
  keysOption,
  modeFor,
  modeOption,
  wholeNumber,
} from "./device-options.js";
import { examples } from "./image-output.js";
import { addIspOptions, type IspFlags, ispOptionsOf, simulatorPort } from "./isp-options.js";
import { romVerifyOption } from "./rom-options.js";

const BUTTON_HELD_MS = 200;

interface SimFlags extends IspFlags {
  readonly isp?: number | "pty";
  readonly board: Board;
  readonly flash?: string;
  readonly from?: string;
  readonly key?: string[];
  readonly romVerify?: boolean;
  readonly hardwareCounter?: boolean;
  readonly mode?: Mode;
  readonly udisk?: string;
  readonly sd?: string;
  readonly cloud?: string | true;
  readonly configuredCloud?: ConfiguredCloud;
  readonly network?: boolean;
  readonly wait?: number;
  readonly boots: number;
  readonly cutPowerAt?: number;
  readonly seed: number;
  readonly cpu?: boolean;
  readonly json?: boolean;
  readonly traceFlash?: boolean;
}

export function addSimCommand(program: Command): void {
  const command = program
    .command("sim")
    .description("boot a simulated board from a flash dump")
    .addOption(boardOption().makeOptionMandatory())
    .option("--from <file>", "start from this dump, such as factory.bin, which is not changed")
    .option("--flash <file>", "a raw dump from offset 0; short or missing reads as erased; it is written back")
    .addOption(keysOption("a key that the device trusts, public or private; repeatable"))
    .addOption(romVerifyOption())
    .addOption(hardwareCounterOption())
    .addOption(modeOption())
    .option("--udisk <path>", "a disk image, or a folder that stands for one, in the USB port")
    .option("--sd <path>", "the same, in the card slot")
    .option("--cloud [file]", "connect to the cloud of these settings, or of the configuration")
    .option("--network", "join the board to this computer's network, for the application's sockets")
    .option("--wait <seconds>", "with --cloud or --network: how long an idle device stays on", wholeNumber(0))
    .option(
      "--boots <n>",
      "how many times to boot; without it, a terminal's keys run the board until you quit",
      wholeNumber(1),
      1,
    )
    .option("--cut-power-at <k>", "tear the k-th program or erase, and end the run", wholeNumber(1))
    .option("--seed <n>", "chooses how that operation is torn", wholeNumber(0), 0)
    .option("--cpu", "execute the ARM code in the flash; the keys and the mode are those built into its SBL")
    .option("--trace-flash", "print each program and erase of the flash")
    .option("--json", "print one event a line")
    .option("--isp <port>", "let a host reach SBL's UART, at tcp:PORT (on loopback) or at a new pty", simulatorPort);
  addIspOptions(command, "sim")
    .addHelpText(
      "after",
      examples("sim --board evkmimxrt1060 --from factory.bin --key key.pem --udisk stick --boots 2"),
    )
    .action(simulate);
}

async function simulate(flags: SimFlags, command: Command): Promise<void> {
  const { board, cutPowerAt } = flags;
  if (flags.flash === undefined && flags.from === undefined)
    throw new UsageError("give a flash dump, with --from or --flash");
  const mode = modeFor(board, flags.mode);
  const disks = (["udisk", "sd"] as const).flatMap((kind) => {
    const path = flags[kind];
    if (path === undefined) return [];
    checkDrive(board, kind);
    return { kind, disk: openDisk(path) };
  });
  const cloud = flags.cloud === true ? flags.configuredCloud : flags.cloud;
  if (flags.cloud && !cloud) throw new UsageError("the configuration has no cloud; give --cloud a file of settings");
  const isOnline = cloud !== undefined || flags.network === true;
  if (isOnline) checkEthernet(board);
  else if (flags.wait !== undefined) throw new UsageError("--wait goes with --cloud or --network");
  if (!flags.key && !flags.cpu && !flags.romVerify) {
    throw new UsageError("give the key that the device trusts with --key");
  }
  const keys = (await loadKeys(flags.key ?? [])).map(trustedKeyOf);
  const file = openFlashFile(flags.flash, board, flags.from);
  if (file.isNew)
    process.stderr.write(`xsboot: there is no ${printable(String(flags.flash))} yet, so the flash starts blank\n`);
  const { withBootRom } = await import("../sim/boot-rom.js");
  const parts = { keys, mode, array: file.array, startCipher: cipherStarter(board) };
  const bench = withBootRom(
    createBench({ ...board, romVerify: flags.romVerify, hardwareCounter: flags.hardwareCounter }, parts),
  );
  const saveFuses = flags.flash === undefined ? undefined : openFuseFile(flags.flash, board, bench.mock);
  for (const { kind, disk } of disks) bench.mock.drive(kind).plug(disk);
  if (cutPowerAt) bench.mock.flash.powerCut = tornCut(cutPowerAt, flags.seed);
  if (flags.traceFlash) traceFlash(bench.mock.flash, (event) => printEvent(event, flags.json));

  const save = (): void => {
    file.save();
    saveFuses?.();
  };
  const host = flags.isp === undefined ? undefined : new RealHost(flags.isp, save);
  const bootloader = host && ((device: Device) => bootWithIsp(device, ispOptionsOf(flags, "sim")));
  bench.mock.cables.hosts.uart = host;
  const button = board.wiring.button?.pin;
  // The SBL in the flash may listen only on request.
  if (host && flags.cpu && button !== undefined) {
    bench.mock.pins.set(button, 0);
    bench.mock.clock.after(BUTTON_HELD_MS, () => bench.mock.pins.set(button, undefined));
  }

  const executor = flags.cpu
    ? isOnline
      ? await (await import("./sim-cloud.js")).createCpuCloudExecutor(bench, cloud, flags.wait, flags.network)
      : (await import("../sim/cpu-executor.js")).createCpuExecutor(bench)
    : isOnline
      ? await (await import("./sim-cloud.js")).createCloudExecutor({ ...bench, bootloader }, cloud, flags.wait)
      : createScriptExecutor({ ...bench, bootloader }, nodeSandbox());
  try {
    if (host) printEvent({ event: "isp", port: host.name }, flags.json);
    const isScripted =
      command.getOptionValueSource("boots") === "cli" ||
      flags.json ||
      flags.traceFlash ||
      cutPowerAt ||
      host ||
      isOnline;
    const keyboard = isScripted ? undefined : openKeyboard();
    if (keyboard) runInteractively(bench, executor, disks, keyboard, save);
    else runBoots(bench, executor, flags.boots, (event) => printEvent(event, flags.json));
  } finally {
    executor.close?.();
    host?.close();
    save();
  }
}
