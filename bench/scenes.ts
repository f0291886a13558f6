// What several benchmarks run in the CPU emulator: a boot, a staging and a swap.
import { mkdtempSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { DEFAULT_ISP_OPTIONS } from "../sbl/isp/options.js";
import { armFirmware } from "../test/support/arm-firmware.js";
import { measure } from "../test/support/arm-meter.js";
import { runTool } from "../test/support/needs.js";
import { paddedImage } from "../test/support/padded-image.js";
import { boardNamed, randomBytes } from "../test/support/rig.js";
import { parseVersion, signImage } from "../tools/image/sign.js";
import type { FlashEvent } from "../tools/sim/events.js";
import { openDisk } from "../tools/sim/open-disk.js";

export const KIB = 1024;
/** The AT25SF128A's typical times, by the length of an erase. */
const ERASE_SECONDS = { [4 * KIB]: 0.07, [64 * KIB]: 0.25 };
const PAGE_SECONDS = 0.0006;

export function flashSeconds(trace: readonly FlashEvent[]): number {
  return trace.reduce((sum, { op, length }) => sum + (op === "erase" ? ERASE_SECONDS[length] : PAGE_SECONDS), 0);
}

/** As a new project has it, with ISP on request, but with RSA-2048 unless told. */
export function firmwareOf(name: string, { hashEngine = true, ...options } = {}) {
  const board = { ...boardNamed(name), hashEngine };
  const isp = { ...DEFAULT_ISP_OPTIONS, timeoutMs: 0, onRequest: true };
  return armFirmware(board, { keyType: "rsa-2048", isp, ...options });
}

/** A signed image of noise that takes this many KiB, less a few hundred bytes. */
function imageOf({ key }, version: string, kib: number): Uint8Array {
  return signImage(randomBytes(kib * KIB - 0x600, kib + version.length), { key, version: parseVersion(version) });
}

export function boot(firmware, device) {
  return measure(firmware, device, { to: firmware.built.sbl.symbols.get("jumpToVectors") });
}

/** The first boot after flashing also writes SBL's record, so the second is measured. */
export function ordinaryBoot(firmware, kib: number) {
  const device = firmware.device().replace(1, imageOf(firmware, "1.0.0", kib));
  boot(firmware, device);
  return boot(firmware, device);
}

/** From reset to the jump, with an image that another firmware has staged. Every sector differs. */
export function update(firmware, kib: number) {
  const device = firmware.device().replace(1, imageOf(firmware, "1.0.0", kib));
  boot(firmware, device);
  return boot(firmware, device.stage(imageOf(firmware, "1.10.0", kib)));
}

/** From plug-in to the mark `to`, over an old image. Every sector differs from the running one's. */
export function staging(firmware, { kib = 512, mib = 64, drive = "sd", to = "staged" } = {}) {
  const folder = mkdtempSync(join(tmpdir(), "xsboot-bench-"));
  const [imagePath, diskPath] = ["newapp.bin", "disk"].map((name) => join(folder, name));
  try {
    writeFileSync(imagePath, imageOf(firmware, "1.10.0", kib));
    writeFileSync(diskPath, "");
    truncateSync(diskPath, mib * KIB * KIB);
    runTool("mkfs.vfat", [diskPath]);
    runTool("mcopy", ["-i", diskPath, imagePath, "::"]);
    const device = firmware
      .device()
      .replace(1, paddedImage(firmware, "1.0.0"))
      .put(2, imageOf(firmware, "0.9", kib));
    const span = { from: "Current image version", to };
    return { ...measure(firmware, device, { ...span, drive, disk: openDisk(diskPath) }), device };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
