// SFW on the Cortex-M7, in the CPU emulator: instructions and RAM from plug-in to flag. It needs dosfstools and mtools.
import { firmwareOf, KIB, staging } from "./scenes.js";
import { millions, row, table } from "./table.js";

const BOARD = "evkmimxrt1060";
const CASES = [
  [512, 64],
  [512, 64 * KIB],
  [1020, 64],
];

export default async function (): Promise<void> {
  const firmware = await firmwareOf(BOARD);
  table(`Staging on ${BOARD}, RSA-2048`, "drive", "image", "disk", "instructions", "hashed by the engine", "peak RAM");
  for (const drive of ["udisk", "sd"]) {
    for (const [kib, mib] of CASES) {
      const { instructions, hashed, ram } = staging(firmware, { kib, mib, drive });
      row(drive, `${kib} KiB`, mib < KIB ? `${mib} MiB` : `${mib / KIB} GiB`, millions(instructions), hashed, ram);
    }
  }
}
