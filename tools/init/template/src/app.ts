import type { AppContext, Application, Task } from "xsboot/sfw";

let beats = 0;

// A task is a generator. It yields the milliseconds that it wants to sleep.
function* heartbeat({ log, version }: AppContext): Task {
  for (;;) {
    log(`Hello from ${version}`);
    beats++;
    yield 1000;
  }
}

export default {
  start(context) {
    context.spawn(heartbeat(context));
  },

  // Runs on the first boot after an update. Anything but `true` brings the old image back.
  *selfTest() {
    yield 1500;
    return beats >= 2;
  },
} satisfies Application;
