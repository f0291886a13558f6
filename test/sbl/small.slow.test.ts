// The small SBL, ISP on request and the hash engines, as ARM code.
import { expect, it } from "vitest";
import { BusFault } from "../../emulator/chip-model.js";
import { boardModelOf } from "../../emulator/models/index.js";
import { ispOptionsOf } from "../../tools/cli/isp-options.js";
import { flashImage } from "../../tools/isp/flash-image.js";
import { armFirmware } from "../support/arm-firmware.js";
import { measure } from "../support/arm-meter.js";
import { ARM_RUN } from "../support/arm-needs.js";
import { describeWith } from "../support/needs.js";
import { diskWith, makeImage } from "../support/rig.js";
import { talkTo } from "./isp/support.js";

const isp = ispOptionsOf({ ispOnRequest: true }, "arm");
const smallFirmware = (board) => armFirmware(board, { isp, smallSbl: true });

describeWith(ARM_RUN, "a small SBL with ISP on request", () => {
  it.each(["evkmimxrt1020", "evkmimxrt1170", "evkmimxrt600"])(
    "on %s hashes on the engine, boots at once, and lets a host in for the button",
    async (name) => {
      const firmware = await smallFirmware(name);
      const { files, board, key } = firmware;
      expect(files["sbl.bin"].length).toBeLessThanOrEqual(256 * 1024);
      let clock;
      const { hashed } = measure(firmware, firmware.device(), {
        to: "Jumping",
        prepare: (mock) => (clock = mock.clock),
      });
      expect(hashed).toBeGreaterThan(files["sfw.bin"].length);
      expect(clock.time).toBeLessThan(1000);

      const device = firmware.device();
      const image = makeImage("1.1", { key });
      const prepare = ({ pins }) => pins.set(board.wiring.button.pin, 0);
      talkTo(device, (client) => flashImage(client, { bytes: image }), { cable: "usb", prepare }).result();
      expect(device.holds(2, image)).toBe(true);
    },
  );

  it("swaps what SFW has prepared, and says in words why it refuses an image", async () => {
    const firmware = await smallFirmware("evkmimxrt1020");
    const device = firmware.device();
    expect(device.run({ boots: 2, disk: diskWith(firmware.sign("1.1.0")) }).story).toContain("confirmed");
    const huge = firmware.sign("1.2.0");
    new DataView(huge.buffer, huge.byteOffset).setUint32(12, 0xf0000000, true);
    expect(device.stage(huge).run().reasons).toEqual([expect.stringContaining("it needs 4026532868 bytes")]);
  });

  it("boots and updates in software if the engine answers with a bus error", async () => {
    const firmware = await smallFirmware("evkmimxrt1020");
    const refuse = () => {
      throw new BusFault("locked");
    };
    const locked = { name: "DCP", address: 0x402fc000, size: 0x200, read: refuse, write: refuse };
    function cpu(bench) {
      const sound = boardModelOf(bench);
      function start(chip, cause) {
        const hardware = sound.start(chip, cause);
        return { ...hardware, peripherals: [locked, ...hardware.peripherals] };
      }
      return { model: { ...sound, start } };
    }
    const { story } = firmware.device().run({ boots: 4, disk: diskWith(firmware.sign("1.1.0")), cpu });
    expect(story.slice(0, 4)).toEqual(["boot 1.0.0+0 none", "staged 1.1.0+0", "boot 1.1.0+0 test", "confirmed"]);
  });

  it("takes no bytecode-only image, and is not built with one", async () => {
    const firmware = await smallFirmware("evkmimxrt1020");
    const bytecode = (await armFirmware("evkmimxrt1020", { bytecode: true })).sign("1.1.0");
    const { reasons, story } = firmware
      .device()
      .stage(bytecode)
      .run({ disk: diskWith(bytecode) });
    expect(story).toEqual(["rejected", "boot 1.0.0+0 none", "rejected"]);
    expect(reasons[0]).toContain("this SBL has none");
    await expect(smallFirmware("lpc55s69")).rejects.toThrow("a small SBL runs no bytecode-only image");
  });
});
