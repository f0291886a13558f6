// The guide's demo application: two tasks that greet the world, also while an update is written.
import type { AppContext, Application, Task } from "./index.js";

const PERIOD_MS = 1000;

/** `greeting` lets two builds be told apart by what they do. */
export function demoApplication(greeting: string): Application {
  const greetings = [0, 0];

  function* helloWorld(context: AppContext, index: number): Task {
    for (;;) {
      context.log(`${greeting}${index + 1}.`);
      greetings[index]++;
      yield PERIOD_MS;
    }
  }

  return {
    start(context) {
      context.spawn(helloWorld(context, 0));
      context.spawn(helloWorld(context, 1));
    },
    /** As the guide asks, an image is good once its tasks have come through a whole period. */
    *selfTest() {
      yield 1.5 * PERIOD_MS;
      return greetings.every((count) => count >= 2);
    },
  };
}

export default demoApplication("Hello world");
