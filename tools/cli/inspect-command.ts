import type { Command } from "commander";
import type { Board } from "../../boards/board.js";
import type { Mode } from "../../common/flash-map.js";
import { FlashArray } from "../../hal/mock/flash-array.js";
import { readInput } from "../../hal/node/files.js";
import { UsageError } from "../errors.js";
import { loadKeys, trustedKeyOf } from "../image/keys.js";
import { draw } from "../inspect/drawing.js";
import { inspect } from "../inspect/inspection.js";
import { withNxpMap } from "../inspect/nxp.js";
import { createBench } from "../sim/bench.js";
import { cipherStarter } from "../sim/ciphers.js";
import { openFuseFile } from "../sim/fuse-file.js";
import { printLine } from "../sim/report.js";
import { boardOption, keysOption, modeFor, modeOption } from "./device-options.js";
import { examples } from "./image-output.js";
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
    .addOption(keysOption("a key that the device trusts, public or private; repeatable"))
    .addOption(romVerifyOption())
    .addOption(modeOption())
    .option("--json", "print one object")
    .addHelpText("after", examples("inspect flash.bin --board evkmimxrt1060 --key key.pem"))
    .action(async (path: string, flags: InspectFlags) => {
      const { name, flash } = flags.board;
      const array = FlashArray.fromDump(flash, readInput(path, `flash dump for ${name}`, flash.size));
      const board = withNxpMap(flags.board, array) ?? flags.board;
      if (!flags.key && !flags.romVerify) throw new UsageError("give the key that the device trusts with --key");
      const keys = (await loadKeys(flags.key ?? [])).map(trustedKeyOf);
      const parts = { keys, mode: modeFor(board, flags.mode), array: array.copy(), startCipher: cipherStarter(board) };
      const bench = createBench({ ...board, romVerify: flags.romVerify }, parts);
      openFuseFile(path, board, bench.mock);
      const inspection = inspect(flags.romVerify ? (await import("../sim/boot-rom.js")).withBootRom(bench) : bench);
      if (flags.json) printLine(JSON.stringify({ board: name, map: board.map, ...inspection }));
      else for (const line of draw(board, array, inspection)) printLine(line);
    });
}
