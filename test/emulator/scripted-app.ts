// One application for every story, so that a board needs one build. Its version says how it behaves.
import type { AppContext, Application, Task } from "../../sfw/index.js";

const recurse = (depth: number): number => recurse(depth + 1) + 1;

/** By minor version. */
const BEHAVIOURS: Record<string, (context: AppContext) => unknown> = {
  2: ({ hal }) => hal.clock.sleep(1e9),
  3: () => {
    throw new RangeError("the sensor is out of range");
  },
  4: () => {
    for (const hoard = []; ; ) hoard.push(new Uint8Array(0x4000));
  },
  5: () => recurse(0),
  // A test makes this function's code fault.
  6: () => Math.clz32(1),
  7: () => {
    for (;;);
  },
};

/** Stages whatever a test has put in the idle slot, as a download would have. */
function* stageIdleSlot({ updater, hal, log }: AppContext): Task {
  try {
    yield* updater.enableImage();
  } catch (error) {
    return log(`Not staged: ${(error as Error).message}`);
  }
  hal.system.reset();
}

export default {
  start(context) {
    BEHAVIOURS[context.version.split(".")[1]]?.(context);
    if (!context.updater.isOnTrial) context.spawn(stageIdleSlot(context));
  },
  selfTest: () => true,
} satisfies Application;
