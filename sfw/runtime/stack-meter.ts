// For the simulator: Node's stack is far deeper than the board's, so recursive functions count their calls here.
import type { Hal } from "../../hal/hal.js";

export interface StackMeter {
  /** A negative count gives slots back. */
  use(slots: number): void;
  nest<Result>(slots: number, work: () => Result): Result;
}

/** An overflow cannot be caught, and ends as it does on the board. */
export function stackMeter(hal: Hal, capacity: number): StackMeter {
  let used = 0;
  const use = (slots: number): void => {
    used += slots;
    if (used <= capacity) return;
    hal.console.writeLine("Fatal: stack overflow");
    hal.system.reset();
  };
  return {
    use,
    nest(slots, work) {
      use(slots);
      try {
        return work();
      } finally {
        use(-slots);
      }
    },
  };
}
