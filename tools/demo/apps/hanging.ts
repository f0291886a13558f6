import type { Application } from "../../../sfw/index.js";

export default {
  selfTest(context) {
    context.log("Waiting for a sensor that will never answer...");
    for (;;);
  },
} satisfies Application;
