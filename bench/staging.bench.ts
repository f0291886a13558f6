// SFW on the Cortex-M7, in the CPU emulator: instructions and RAM from plug-in to flag. It needs dosfstools and mtools.
import { mkdtempSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { armFirmware } from "../test/support/arm-firmware.js";
import { measure } from "../test/support/arm-meter.js";
import { runTool } from "../test/support/needs.js";
import { paddedImage } from "../test/support/padded-image.js";
import { openDisk } from "../tools/sim/open-disk.js";
import { millions, row, table } from "./table.js";

const KIB = 1024;
const BOARD = "evkmimxrt1060";
const CASES = [
  [512, 64],
  [512, 64 * KIB],
  [960, 64],
];

export default async function (): Promise<void> {
  const firmware = await armFirmware(BOARD, { keyType: "rsa-2048" });
  const folder = mkdtempSync(join(tmpdir(), "xsboot-bench-"));
  const [imagePath, diskPath] = ["newapp.bin", "disk"].map((name) => join(folder, name));
  table(
    `Staging on ${BOARD}, RSA-2048; the target for 512 KiB is 100 M`,
    "drive",
    "image",
    "disk",
    "instructions",
    "peak RAM",
  );
  try {
    for (const drive of ["udisk", "sd"]) {
      for (const [kib, mib] of CASES) {
        writeFileSync(imagePath, paddedImage(firmware, "1.1.0", kib * KIB));
        writeFileSync(diskPath, "");
        truncateSync(diskPath, mib * KIB * KIB);
        runTool("mkfs.vfat", [diskPath]);
        runTool("mcopy", ["-i", diskPath, imagePath, "::"]);
        const span = { from: "Current image version", to: "staged" };
        const { instructions, ram } = measure(firmware, firmware.device(), {
          ...span,
          drive,
          disk: openDisk(diskPath),
        });
        row(drive, `${kib} KiB`, mib < KIB ? `${mib} MiB` : `${mib / KIB} GiB`, millions(instructions), ram);
      }
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
