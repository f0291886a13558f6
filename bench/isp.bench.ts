// write-memory on the Cortex-M7, in the CPU emulator. Two lengths are written, so that the difference leaves out the boot.
import { DEFAULT_ISP_OPTIONS } from "../sbl/isp/options.js";
import { addressOf } from "../test/sbl/isp/support.js";
import { armFirmware } from "../test/support/arm-firmware.js";
import { measure } from "../test/support/arm-meter.js";
import { randomBytes } from "../test/support/rig.js";
import { VirtualHost } from "../tools/isp/virtual-host.js";
import { row, table } from "./table.js";

const BOARD = "evkmimxrt1060";
const LENGTHS = [0x4000, 0x14000];

export default async function (): Promise<void> {
  const firmware = await armFirmware(BOARD, { keyType: "rsa-2048", isp: DEFAULT_ISP_OPTIONS });
  table(
    `write-memory on ${BOARD}, read-back included; the target is 100`,
    "link",
    "instructions a byte",
    "spent in",
    "peak RAM",
  );
  for (const cable of ["uart", "usb"] as const) {
    const [short, long] = LENGTHS.map((length) => {
      const host = new VirtualHost(cable, function* (client) {
        yield* client.connect();
        yield* client.writeMemory(addressOf(firmware.board, 2), randomBytes(length, 1));
        yield* client.execute(addressOf(firmware.board, 1));
      });
      const prepare = (mock) => Object.assign(mock.cables.hosts, { [cable]: host });
      return measure(firmware, firmware.device(), { to: "Bootloader Version", prepare });
    });
    const perByte = (count: number): string => (count / (LENGTHS[1] - LENGTHS[0])).toFixed(1);
    const before = new Map<string, number>(short.profile);
    const costliest = long.profile
      .map(([name, count]) => [name, count - (before.get(name) ?? 0)] as const)
      .sort((a, b) => b[1] - a[1])
      .slice(0, 5);
    row(
      cable,
      perByte(long.instructions - short.instructions),
      costliest.map(([name, count]) => `${name} ${perByte(count)}`).join(", "),
      long.ram,
    );
  }
}
