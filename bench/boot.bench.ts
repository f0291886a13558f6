// SBL on the Cortex-M7, in the CPU emulator: instructions from reset to the jump, its size, and its RAM.
import { BOARDS } from "../boards/index.js";
import { DEFAULT_ISP_OPTIONS } from "../sbl/isp/options.js";
import { armFirmware } from "../test/support/arm-firmware.js";
import { measure } from "../test/support/arm-meter.js";
import { randomBytes } from "../test/support/rig.js";
import { parseVersion, signImage } from "../tools/image/sign.js";
import { millions, row, table } from "./table.js";

const KIB = 1024;
const BOARD = "evkmimxrt1060";
const PROFILE_ROWS = 6;

/** A signed image whose header and payload take this many KiB. */
function imageOf({ key }, version: string, kib: number): Uint8Array {
  return signImage(randomBytes((kib - 1) * KIB, kib + version.length), { key, version: parseVersion(version) });
}

function boot(firmware, device) {
  return measure(firmware, device, { to: firmware.built.sbl.symbols.get("jumpToVectors") });
}

/** The first boot after flashing also writes SBL's record, so the second is measured. */
function ordinaryBoot(firmware, kib: number) {
  const device = firmware.device().replace(1, imageOf(firmware, "1.0.0", kib));
  boot(firmware, device);
  return boot(firmware, device);
}

export default async function (): Promise<void> {
  table(`Reset to jump on ${BOARD}: a 512 KiB image, ISP off`, "key", "C baseline", "target", "xsboot", "spent in");
  for (const [keyType, baseline, target] of [
    ["rsa-2048", "21.6 M", "21.6 M"],
    ["rsa-3072", "", ""],
    ["ecdsa-p256", "45.4 M", "30 M"],
  ]) {
    const { instructions, profile } = ordinaryBoot(await armFirmware(BOARD, { keyType }), 512);
    const costliest = profile.slice(0, PROFILE_ROWS).map(([name, count]) => `${name} ${millions(count)}`);
    row(keyType, baseline, target, millions(instructions), costliest.join(", "));
  }

  table(`SBL's peak RAM in bytes; the target is ${96 * KIB}`, "boot", "64 KiB image", "960 KiB image");
  const sizes = [64, 960];
  const firmware = await armFirmware(BOARD, { keyType: "rsa-2048" });
  row("ordinary", ...sizes.map((kib) => ordinaryBoot(firmware, kib).ram));
  for (const mode of ["remap", "swap"]) {
    const updating = await armFirmware(BOARD, { keyType: "rsa-2048", mode });
    const update = (kib: number) =>
      updating
        .device()
        .replace(1, imageOf(updating, "1.0.0", kib))
        .stage(imageOf(updating, "1.10.0", kib));
    row(`update by ${mode}`, ...sizes.map((kib) => boot(updating, update(kib)).ram));
  }

  table(`Sizes in bytes, with ISP and the demo; the target for sbl.bin is ${320 * KIB}`, "board", "sbl.bin", "sfw.bin");
  for (const { name } of BOARDS) {
    const { files } = await armFirmware(name, { keyType: "rsa-2048", isp: DEFAULT_ISP_OPTIONS });
    row(name, files["sbl.bin"].length, files["sfw.bin"].length);
  }
}
