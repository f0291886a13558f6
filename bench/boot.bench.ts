// SBL in the CPU emulator: how its instructions and RAM go with the image's size, and each board's figures.
import { BOARDS } from "../boards/index.js";
import { firmwareOf, flashSeconds, KIB, ordinaryBoot, update } from "./scenes.js";
import { millions, row, table } from "./table.js";

const PROFILE_ROWS = 6;
const SIZES = [64, 512, 1020];

export default async function (): Promise<void> {
  table("Reset to jump on evkmimxrt1060, with a 512 KiB image", "key", "instructions", "spent in");
  for (const keyType of ["rsa-2048", "rsa-3072", "ecdsa-p256"]) {
    const { instructions, profile } = ordinaryBoot(await firmwareOf("evkmimxrt1060", { keyType }), 512);
    const costliest = profile.slice(0, PROFILE_ROWS).map(([name, count]) => `${name} ${millions(count)}`);
    row(keyType, millions(instructions), costliest.join(", "));
  }

  table("By the image's size", "boot", "image", "instructions", "hashed by the engine", "flash time", "peak RAM");
  for (const [title, board, run] of [
    ["ordinary, RT1060", "evkmimxrt1060", ordinaryBoot],
    ["remap, RT1060", "evkmimxrt1060", update],
    ["swap, RT1020", "evkmimxrt1020", update],
  ] as const) {
    for (const kib of SIZES) {
      const { instructions, hashed, trace, ram } = run(await firmwareOf(board), kib);
      row(title, `${kib} KiB`, millions(instructions), hashed, `${flashSeconds(trace).toFixed(2)} s`, ram);
    }
  }

  table("Each board", "board", "sbl.bin", "with --small-sbl", "sfw.bin", "reset to jump, with a 96 KiB image");
  for (const { name, map } of BOARDS) {
    const firmware = await firmwareOf(name);
    const { files } = firmware;
    const small = map.slotSize < 256 * KIB ? undefined : await firmwareOf(name, { smallSbl: true });
    const { instructions } = ordinaryBoot(firmware, 96);
    row(
      name,
      files["sbl.bin"].length,
      small?.files["sbl.bin"].length ?? "",
      files["sfw.bin"].length,
      millions(instructions),
    );
  }
}
