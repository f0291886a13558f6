// This board's slot is small. For `embedded:storage/key-value`, make room with "sources": ["sd"] in xsboot.config.json.
import type { Application } from "xsboot/sfw";

const { Digital } = device.io;
const led = new Digital({ pin: device.pin.led, mode: Digital.Output });
const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

let blinks = 0;

async function blink(): Promise<never> {
  for (; ; blinks++) {
    led.write(blinks % 2 ? 0 : 1);
    await sleep(500);
  }
}

export default {
  start({ log, version }) {
    log(`Hello from ${version}`);
    blink();
  },

  // Runs on the first boot after an update. Anything but `true` brings the old image back.
  async selfTest() {
    while (blinks === 0) await sleep(100);
    return true;
  },
} satisfies Application;
