import type { Application } from "xsboot/sfw";
import { readTemperature } from "./sensor.js";
import { raiseSetPoint, setPoint } from "./set-point.js";

const PERIOD_MS = 500;
/** The heater switches this far on either side of the set point, so that its relay does not chatter. */
const HYSTERESIS = 0.25;
const DEBOUNCE_MS = 30;

const { Digital } = device.io;
const heater = new Digital({ pin: device.pin.led, mode: Digital.Output });
const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

let temperature: number | undefined;

function watchButton(): void {
  let settling: number | undefined;
  new Digital({
    pin: device.pin.button,
    mode: Digital.InputPullUp,
    edge: Digital.Falling,
    onReadable() {
      clearTimeout(settling);
      settling = setTimeout(() => {
        if (this.read() === 1) return;
        raiseSetPoint();
        console.log(`set point ${setPoint} C`);
      }, DEBOUNCE_MS);
    },
  });
}

async function regulate(): Promise<never> {
  for (;;) {
    try {
      temperature = readTemperature();
      if (Math.abs(temperature - setPoint) > HYSTERESIS) heater.write(temperature < setPoint ? 1 : 0);
    } catch (error) {
      heater.write(0);
      if (temperature !== undefined) console.error(`the heater is off: ${error}`);
      temperature = undefined;
    }
    await sleep(PERIOD_MS);
  }
}

export default {
  start({ version }) {
    console.log(`thermostat ${version}, set point ${setPoint} C`);
    watchButton();
    regulate();
  },

  async selfTest() {
    await sleep(2 * PERIOD_MS);
    return temperature !== undefined;
  },
} satisfies Application;
