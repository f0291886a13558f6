import type { Command } from "commander";
import type { Board } from "../../boards/board.js";
import type { Device } from "../../common/device.js";
import type { Mode } from "../../common/flash-map.js";
import type { BuildInfo } from "../../common/info-block.js";
import { FlashArray } from "../../hal/mock/flash-array.js";
import { readInput } from "../../hal/node/files.js";
import { UsageError } from "../errors.js";
import { describeKey, loadKeys, trustedKeyOf } from "../image/keys.js";
import { findSblInfo, SBL_START_LENGTH } from "../image/sbl-info.js";
import { draw } from "../inspect/drawing.js";
import { inspect } from "../inspect/inspection.js";
import { withNxpMap } from "../inspect/nxp.js";
import { type Bench, type BenchOptions, createBench } from "../sim/bench.js";
import { cipherStarter } from "../sim/ciphers.js";
import { openFuseFile } from "../sim/fuse-file.js";
import { printLine } from "../sim/report.js";
import { boardOption, keysOption, modeFor, modeOption } from "./device-options.js";
import { examples, warn } from "./image-output.js";
import { romVerifyOption } from "./rom-options.js";

interface InspectFlags {
  readonly board: Board;
  readonly key?: string[];
  readonly romVerify?: boolean;
  readonly mode?: Mode;
  readonly json?: boolean;
}

export function addInspectCommand(program: Command): void {
  program
    .command("inspect")
    .description("draw a flash dump: its images and flags, and what the next boot will do")
    .argument("<dump>", "raw, from offset 0, also of a device with NXP's SBL; it is not changed")
    .addOption(boardOption().makeOptionMandatory())
    .addOption(keysOption("a key that the device trusts, if the dump has no SBL of xsboot; repeatable"))
    .addOption(romVerifyOption())
    .addOption(modeOption())
    .option("--json", "print one object")
    .addHelpText("after", examples("inspect flash.bin --board evkmimxrt1060"))
    .action(inspectDump);
}

/** The SBL in the dump knows best what it trusts. The flags and the configuration stand in where it cannot be read. */
async function inspectDump(path: string, flags: InspectFlags, command: Command): Promise<void> {
  const { name, flash } = flags.board;
  const array = FlashArray.fromDump(flash, readInput(path, `flash dump for ${name}`, flash.size));
  const benchOf = (board: Board, options: BenchOptions): Bench => {
    const bench = createBench(board, { ...options, array: array.copy(), startCipher: cipherStarter(board) });
    openFuseFile(path, board, bench.mock);
    return bench;
  };
  const sbl = sblInfoOn(benchOf(flags.board, { keys: [] }));
  if (!sbl && !flags.key && !flags.romVerify) {
    throw new UsageError("the dump has no SBL that names its keys; give the key that the device trusts with --key");
  }
  if (sbl && ["key", "mode"].some((option) => command.getOptionValueSource(option) === "cli")) {
    warn("the SBL in the dump names its keys and its mode, so --key and --mode are not used");
  }
  const romVerify = sbl ? sbl.keys.length === 0 : flags.romVerify;
  const mapped = sbl?.map ? { ...flags.board, map: sbl.map } : (withNxpMap(flags.board, array) ?? flags.board);
  const board = { ...mapped, romVerify };
  const keys = sbl?.keys ?? (await loadKeys(flags.key ?? [])).map(trustedKeyOf);
  const plain = benchOf(board, { keys, mode: sbl?.mode ?? modeFor(board, flags.mode) });
  const bench = romVerify ? (await import("../sim/boot-rom.js")).withBootRom(plain) : plain;
  const equip = (device: Device): Device => ({
    ...(bench.equip?.(device) ?? device),
    ...(sbl && { engine: sbl.engine, target: sbl.target }),
  });
  const inspection = inspect({ ...bench, equip });
  const trusted = sbl?.keys.map(describeKey);
  if (flags.json) printLine(JSON.stringify({ board: name, map: board.map, trustedKeys: trusted, ...inspection }));
  else {
    for (const line of draw(board, array, inspection)) printLine(line);
    if (trusted) printLine(`The SBL in the dump trusts: ${trusted.join(", ") || "what the boot ROM authenticates"}`);
  }
}

function sblInfoOn({ mock }: Bench): BuildInfo | undefined {
  const start = mock.flash.array.dump(0, SBL_START_LENGTH);
  const info = findSblInfo(start);
  if (info || mock.flash.geometry.ecc) return info;
  // It may be encrypted, with a KEK that the fuse file has.
  mock.reset();
  mock.readMapped(0, start);
  return findSblInfo(start);
}
