// SBL, SFW and the i.MX RT's drivers, on QEMU's uSDHC, EHCI, GPT and WDOG.

import { beforeAll, expect, it } from "vitest";
import { fatImage } from "../../../hal/mock/fat-image.js";
import { packagePath } from "../../../hal/node/files.js";
import { armFirmware } from "../../support/arm-firmware.js";
import { describeWith } from "../../support/needs.js";
import { paddedImage } from "../../support/padded-image.js";
import { mcimx6ulEvk } from "./board.js";
import { QEMU, QemuBoard } from "./machine.js";

const { map, flash } = mcimx6ulEvk;
const HANGING = packagePath("tools/demo/apps/hanging.ts");
const UPDATED = ["staged 1.1.0+0", "boot 1.1.0+0 test", "confirmed"];

/** QEMU takes only cards whose size is a power of two. */
const diskWith = (data) => Buffer.concat([fatImage([{ name: "newapp.bin", data }])], 0x400000);

describeWith(QEMU, "QEMU's mcimx6ul-evk", () => {
  let [firmware, old, update] = [];
  beforeAll(async () => {
    firmware = await armFirmware(mcimx6ulEvk);
    [old, update] = ["1.0.0", "1.1.0"].map((version) => paddedImage(firmware, version));
  });

  const newBoard = (device = firmware.device()) => new QemuBoard(device.put(1, old).array.dump(0, flash.size));

  /** What each slot holds whole. */
  function slotsOf(board) {
    const dump = board.flash;
    const holds = (offset, image) => dump.subarray(offset, offset + image.length).equals(image);
    return [map.slot1, map.slot2].map((at) => (holds(at, old) ? "old" : holds(at, update) ? "new" : "neither"));
  }

  it.each(["udisk", "sd"])("updates from a %s that is plugged in while it runs", async (drive) => {
    const board = await newBoard().powerOn();
    await board.until("Hello world");
    await board.plug(drive, diskWith(update));
    await board.until("confirmed");
    expect(await board.until("rejected")).toContain("1.1.0+0 is not newer");
    expect(board.story).toEqual(["boot 1.0.0+0 none", ...UPDATED, "rejected"]);
    expect(slotsOf(board)).toEqual(["new", "old"]);
  });

  it.each(["udisk", "sd"])("loses nothing when a %s is pulled half-way, and takes it the next time", async (drive) => {
    const board = await newBoard().powerOn({ paused: true });
    await board.plug(drive, diskWith(update));
    await board.runUntilWrite(map.slot2 + 0x40000);
    await board.unplug(drive);
    await board.resume();
    expect(await board.until("rejected")).toMatch(/read error at block \d+: it was pulled out/);
    await board.until("removed");
    await board.kill();
    expect(slotsOf(board)).toEqual(["old", "neither"]);

    await board.powerOn();
    await board.plug(drive, diskWith(update));
    await board.until("confirmed");
    expect(board.story.slice(0, 6)).toEqual(["boot 1.0.0+0 none", "rejected", "boot 1.0.0+0 none", ...UPDATED]);
    expect(slotsOf(board)).toEqual(["new", "old"]);
  });

  it("finishes a swap in the middle of which it was killed, twice", async () => {
    const board = newBoard(firmware.device().stage(update));
    for (const [offset, slots] of [
      [map.slot1 + 0x70800, ["neither", "new"]],
      [map.slot2 + 0x70800, ["new", "neither"]],
    ]) {
      await board.powerOn({ paused: true });
      await board.runUntilWrite(offset);
      await board.kill();
      expect(slotsOf(board)).toEqual(slots);
    }
    await board.powerOn();
    await board.until("confirmed");
    expect(board.story).toEqual(["boot 1.1.0+0 test", "confirmed"]);
    expect(slotsOf(board)).toEqual(["new", "old"]);
  });

  it("has its watchdog revert an update that hangs, and does not take that one again", async () => {
    const hanging = await armFirmware(mcimx6ulEvk, { application: HANGING });
    // At 128 ns an instruction, the trial's 30 seconds pass quickly.
    const board = await newBoard().powerOn({ shift: 7 });
    await board.plug("sd", diskWith(hanging.sign("1.1.0")));
    await board.until("Waiting for a sensor");
    expect(await board.until("rejected")).toContain("already tried");
    expect(board.story).toEqual([
      ...["boot 1.0.0+0 none", "staged 1.1.0+0", "boot 1.1.0+0 test"],
      ...["watchdog", "boot 1.0.0+0 revert", "rejected"],
    ]);
    expect(slotsOf(board)[0]).toBe("old");
  });
});
