// The EHCI driver, enumeration and mass storage on QEMU's controller and devices.
import { expect, it } from "vitest";
import { mcimx6ulEvk } from "../../boards/mcimx6ul-evk/board.js";
import { fatImage } from "../../hal/mock/fat-image.js";
import { QEMU, QemuBoard } from "../qemu/machine.js";
import { armFirmware } from "../support/arm-firmware.js";
import { describeWith } from "../support/needs.js";

describeWith(QEMU, "USB on QEMU", () => {
  it("updates", async () => {
    const firmware = await armFirmware(mcimx6ulEvk);
    const board = await new QemuBoard(firmware.files["factory.bin"]).powerOn();
    await board.until("Hello");
    await board.plugUsb("usb-kbd");
    console.log(await board.until("rejected"));
    await board.unplug("udisk");
    await board.plugUsb("usb-hub").catch((e) => console.log(e.message));
    await board.plug("udisk", fatImage([{ name: "newapp.bin", data: firmware.sign("1.1.0") }]));
    await board.until("[xsboot]");
    console.log(board.lines.join("\n"));
    expect(board.story).toEqual([]);
  }, 60000);
});
