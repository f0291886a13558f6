// The GPIO driver on a model that we did not write.
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { armFirmware } from "../../support/arm-firmware.js";
import { scratchFolder } from "../../support/cli.js";
import { describeWith } from "../../support/needs.js";
import { mcimx6ulEvk } from "./board.js";
import { listen } from "./channels.js";
import { QEMU, QemuBoard } from "./machine.js";

const GPIO1_DR = 0x0209c000;
const [LED, BUTTON] = [9, 18];
const APPLICATION = `const { Digital } = device.io;
  const led = new Digital({ pin: 32 + ${LED}, mode: Digital.Output });
  new Digital({ pin: 32 + ${BUTTON}, mode: Digital.Input, edge: Digital.Rising, onReadable() {
    led.write(1);
    console.log("pressed, and now " + this.read());
  } });
  console.log("ready");`;

describeWith(QEMU, "QEMU's GPIO", () => {
  const application = join(scratchFolder(), "app.js");

  it("shows an application its input's edges, however short, and takes its output", async () => {
    writeFileSync(application, APPLICATION);
    const board = new QemuBoard((await armFirmware(mcimx6ulEvk, { application })).files["factory.bin"]);
    const channel = await listen(board.path("qtest"));
    await board.powerOn({ args: ["-accel", "tcg", "-qtest", "unix:qtest", "-qtest-log", "none"] });
    const socket = await channel.socket;
    async function ask(command) {
      socket.write(`${command}\n`);
      return String(await once(socket, "data")).trim();
    }
    const setButton = (level) => ask(`set_irq_in /machine/soc/gpio0 unnamed-gpio-in ${BUTTON} ${level}`);
    const led = async () => (Number((await ask(`readl ${GPIO1_DR}`)).slice(3)) >> LED) & 1;
    await board.until("ready");
    expect(await led()).toBe(0);
    await board.qmp.execute("stop");
    expect([await setButton(1), await setButton(0)]).toEqual(["OK", "OK"]);
    await board.resume();
    expect(await board.until("pressed")).toBe("pressed, and now 0");
    expect(await led()).toBe(1);
    await setButton(1);
    expect(await board.until("pressed")).toBe("pressed, and now 1");
  });
});
