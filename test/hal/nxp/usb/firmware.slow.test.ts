// Each EVK's sbl.bin and sfw.bin, as `xsboot build` writes them, in the CPU emulator.
import { expect, it } from "vitest";
import { BOARDS } from "../../../../boards/index.js";
import { boardModelOf } from "../../../../emulator/models/index.js";
import { hubDevice } from "../../../../emulator/models/usb/hub.js";
import { withUsbHost } from "../../../../emulator/models/usb/index.js";
import { SENSE } from "../../../../emulator/models/usb/scsi-unit.js";
import { storageDevice } from "../../../../emulator/models/usb/storage.js";
import { armFirmware } from "../../../support/arm-firmware.js";
import { ARM_RUN } from "../../../support/arm-needs.js";
import { describeWith } from "../../../support/needs.js";
import { diskWith } from "../../../support/rig.js";

const TIMEOUT_MS = 300_000;

/** Puts the device that `create` makes in place of the simulator's ordinary stick. */
const plugging = (create) => (bench) => {
  const device = create(bench.mock, () => bench.mock.clock.time);
  return { model: withUsbHost(boardModelOf(bench), bench.board, () => device) };
};

describeWith(ARM_RUN, "the ARM firmware", () => {
  it.each(BOARDS)(
    "of $name updates from a U-disk",
    async (board) => {
      const firmware = await armFirmware(board);
      const { story, reasons } = firmware.device().run({ boots: 2, disk: diskWith(firmware.sign("1.1.0")) });
      expect(story).toEqual(["boot 1.0.0+0 none", "staged 1.1.0+0", "boot 1.1.0+0 test", "confirmed", "rejected"]);
      expect(reasons).toEqual([expect.stringContaining("not newer")]);
      expect(firmware.built.sfw === undefined, "is bytecode only").toBe(board.name === "lpc55s69");
    },
    TIMEOUT_MS,
  );

  it(
    "keeps its tasks running while a slow stick becomes ready, and gets over its crash in 128 KiB",
    async () => {
      const firmware = await armFirmware("evkmimxrt1010");
      const cpu = plugging((mock, now) => {
        const drive = mock.drive("udisk");
        const faults = [...Array(20), "crash"];
        // Or the simulator would take the boot to be idle while the driver waits.
        for (let second = 1; second < 30; second++) mock.clock.after(1000 * second, () => drive.reads++);
        let readyAt: number | undefined;
        function trouble() {
          readyAt ??= now() + 6000;
          return now() < readyAt ? SENSE.becomingReady : undefined;
        }
        const fault = (opcode) => (opcode === 0x28 ? faults.shift() : undefined);
        return storageDevice({ speed: "full", units: [{ medium: () => drive.poll(), trouble }], fault }, now);
      });
      const { story, lines } = firmware.device().run({ disk: diskWith(firmware.sign("1.1.0")), cpu });
      const before = lines.slice(0, lines.indexOf("U-disk inserted."));
      expect(before.filter((line) => line.startsWith("Hello world")).length).toBeGreaterThanOrEqual(12);
      expect(story).toEqual(["boot 1.0.0+0 none", "staged 1.1.0+0"]);
    },
    TIMEOUT_MS,
  );

  it(
    "stages from a stick behind a hub",
    async () => {
      const firmware = await armFirmware("lpc55s69");
      const cpu = plugging((mock, now) => {
        const stick = storageDevice({ units: [{ medium: () => mock.drive("udisk").poll() }] }, now);
        return hubDevice([() => undefined, () => stick], now);
      });
      const { story } = firmware.device().run({ disk: diskWith(firmware.sign("1.1.0")), cpu });
      expect(story).toEqual(["boot 1.0.0+0 none", "staged 1.1.0+0"]);
    },
    TIMEOUT_MS,
  );
});
