// The files that a user flashes, executed on every board's model.
import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { BOARDS } from "../../boards/index.js";
import { mimxrt1176 } from "../../emulator/models/imxrt/facts.js";
import { imxrtModel } from "../../emulator/models/imxrt/index.js";
import { boardModelOf } from "../../emulator/models/index.js";
import { lpc55Model } from "../../emulator/models/m33/lpc55.js";
import { FlashArray } from "../../hal/mock/flash-array.js";
import { packagePath } from "../../hal/node/files.js";
import { buildSimPayload } from "../../tools/build/sim.js";
import { parseVersion, signImage } from "../../tools/image/sign.js";
import { createBench } from "../../tools/sim/bench.js";
import { nodeSandbox } from "../../tools/sim/node-sandbox.js";
import { runBoots } from "../../tools/sim/run.js";
import { createScriptExecutor } from "../../tools/sim/script-executor.js";
import type { CpuRig, Firmware } from "../support/arm-firmware.js";
import { ARM_RUN } from "../support/arm-needs.js";
import { describeWith } from "../support/needs.js";
import { Rig } from "../support/rig.js";
import { compileC } from "./c-program.js";
import { HANGING, SCRIPTED_APP, scriptedFirmware } from "./scripted-firmware.js";

const lpuart = (base) => ({ status: base + 0x14, ready: 1 << 23, data: base + 0x1c });
const usart = (base) => ({ status: base + 0xe04, ready: 1 << 5, data: base + 0xe20 });
const UARTS = {
  evkmimxrt1170: lpuart(0x4007c000),
  evkmimxrt500: usart(0x40106000),
  evkmimxrt600: usart(0x40106000),
  lpc55s69: usart(0x40086000),
};

const UPDATE_STORY = ["boot 1.0.0+0 none", "staged 1.1.0+0", "boot 1.1.0+0 test", "confirmed", "boot 1.1.0+0 none"];

/** As a boot ROM may: SysTick runs and interrupts, and a device interrupt is enabled. */
function leaveInterruptsOn(_core, { memory }) {
  memory.write(0xe000e014, 4, 99_999);
  memory.write(0xe000e010, 4, 7);
  memory.write(0xe000e104, 4, 1);
}

/** The events of an update in the simulator that runs no ARM code. */
async function plainUpdate({ board, mode, key, keys }) {
  const payload = await buildSimPayload(SCRIPTED_APP);
  const { array } = new Rig(board, { array: new FlashArray(board.flash) })
    .put(1, signImage(payload, { key, version: parseVersion("1.0.0") }))
    .put(2, signImage(payload, { key, version: parseVersion("1.1.0") }));
  const bench = createBench(board, { array, keys, mode });
  const events = [];
  runBoots(bench, createScriptExecutor(bench, nodeSandbox()), 3, (event) => events.push(event));
  return events;
}

describeWith(ARM_RUN, "sbl.bin and sfw.bin", () => {
  describe.each(BOARDS)("on $name", (board) => {
    let firmware: Firmware;
    let updated: CpuRig;
    let update: ReturnType<CpuRig["run"]>;
    beforeAll(async () => {
      firmware = await scriptedFirmware(board);
      updated = firmware.device().put(2, firmware.sign("1.1.0"));
      update = updated.run({ boots: 3 });
    });

    it("verify and start SFW, which stages an update that is tried and confirmed", () => {
      expect(update.story).toEqual(UPDATE_STORY);
      expect(update.boots.map(({ slot }) => slot)).toEqual(firmware.mode === "remap" ? [1, 2, 2] : [1, 1, 1]);
    });

    it("print what the plain simulator prints", async () => {
      // The last event counts flash operations, which depend on the size of the payload.
      expect(update.events.slice(0, -1)).toEqual((await plainUpdate(firmware)).slice(0, -1));
    });

    it("revert a hanging update when the watchdog bites", () => {
      const { story } = updated.fork().stage(firmware.sign(HANGING)).run({ boots: 2 });
      expect(story).toEqual(["boot 1.2.0+0 test", "watchdog", "boot 1.1.0+0 revert"]);
    });

    it("refuse a tampered update, in SBL and again in SFW", () => {
      const { story, reasons, lines } = firmware.device().stage(firmware.sign("1.1.0")).damage(2).run();
      expect(story).toEqual(["rejected", "boot 1.0.0+0 none"]);
      expect(reasons).toEqual([expect.stringMatching(/hash/)]);
      expect(lines.at(-1)).toMatch(/^Not staged: /);
    });

    it("start a C application, which finds the core as a reset leaves it", () => {
      const program = compileC(readFileSync(packagePath("test/emulator/application.c"), "utf8"), {
        core: board.core,
        address: board.flash.base + board.map.slot1 + 0x400,
        ram: board.chip.ram[0].address,
        uart: UARTS[board.name] ?? lpuart(0x40184000),
      });
      const image = signImage(program, { key: firmware.key, version: parseVersion("2.0.0") });
      const device = firmware.device();
      if (firmware.mode === "remap") device.stage(image, { permanent: true });
      else device.replace(1, image);
      const { story, lines } = device.run({ cpu: { onStart: leaveInterruptsOn } });
      expect(story).toEqual([`boot 2.0.0+0 ${firmware.mode === "remap" ? "perm" : "none"}`]);
      expect(lines.slice(-2)).toEqual(["Jumping to the image", "C application done"]);
    });
  });

  it.each([
    ["evkmimxrt1170", "A0", () => imxrtModel(mimxrt1176("A0"))],
    ["lpc55s69", "0A", () => lpc55Model("0A")],
  ])("update %s on silicon %s, whose ROM differs", async (board, _silicon, model) => {
    const firmware = await scriptedFirmware(board);
    const device = firmware.device().put(2, firmware.sign("1.1.0"));
    expect(device.run({ boots: 3, cpu: (bench) => ({ model: boardModelOf(bench, model()) }) }).story).toEqual(
      UPDATE_STORY,
    );
  });
});
