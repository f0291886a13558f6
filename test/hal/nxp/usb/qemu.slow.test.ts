import { expect, it } from "vitest";
import { fatImage } from "../../../../hal/mock/fat-image.js";
import { mcimx6ulEvk } from "../../../boards/qemu/board.js";
import { QEMU, QemuBoard } from "../../../boards/qemu/machine.js";
import { armFirmware } from "../../../support/arm-firmware.js";
import { describeWith } from "../../../support/needs.js";

describeWith(QEMU, "QEMU's other USB devices", () => {
  it("are named, and a stick works after them", async () => {
    const firmware = await armFirmware(mcimx6ulEvk);
    const board = await new QemuBoard(firmware.files["factory.bin"]).powerOn();
    await board.until("Hello");
    await board.plugUsb("usb-kbd");
    expect(await board.until("rejected")).toContain("keyboard");
    await board.unplug("udisk");
    await board.plug("udisk", fatImage([{ name: "newapp.bin", data: firmware.sign("1.1.0") }]));
    await board.until("staged");
    expect(board.story).toEqual(["boot 1.0.0+0 none", "rejected", "staged 1.1.0+0"]);
  });
});
