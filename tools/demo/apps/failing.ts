import type { Application } from "../../../sfw/index.js";

export default {
  selfTest() {
    throw new Error("the sensor does not answer");
  },
} satisfies Application;
