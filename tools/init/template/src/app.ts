import storage from "embedded:storage/key-value";
import type { Application } from "xsboot/sfw";

const { Digital } = device.io;
const led = new Digital({ pin: device.pin.led, mode: Digital.Output });
// It is in flash, and outlasts a power cut and an update.
const settings = storage.open({ path: "settings", format: "uint16" });
const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

let blinks = 0;

async function blink(): Promise<never> {
  const periodMs = settings.read("periodMs") ?? 1000;
  for (;;) {
    led.write(1);
    await sleep(periodMs / 2);
    led.write(0);
    await sleep(periodMs / 2);
    blinks++;
  }
}

export default {
  start({ version }) {
    console.log(`Hello from ${version}`);
    blink();
  },

  // Runs on the first boot after an update. Anything but `true` brings the old image back.
  async selfTest() {
    while (blinks === 0) await sleep(100);
    return true;
  },
} satisfies Application;
