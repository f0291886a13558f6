// Keeps an emulated board, whose time is virtual, in step with servers, whose time is real.
import type { MockBoard } from "../../../hal/mock/board.js";
import type { Executor } from "../../../hal/mock/executor.js";
import type { Router } from "./index.js";

/** For so long after TCP was active, the board sleeps in real time. */
const PACED_MS = 1000;
const MAX_WAIT_MS = 20;
/** Longer than a device waits for an answer, and shorter than the time between its pings. */
const QUIET_MS = 25_000;

/** A boot lasts until the network has been quiet for a while, and for `waitMs` of real time at least. */
export function withRouter(executor: Executor, { clock }: MockBoard, router: Router, waitMs = 0): Executor {
  return {
    boot(isIdle) {
      const startedAt = clock.time;
      let sleptAt = startedAt;
      router.activeAt = startedAt - PACED_MS;
      try {
        return executor.boot(() => {
          const quietMs = clock.time - router.activeAt;
          const isWaiting = clock.time - startedAt < waitMs;
          if (quietMs < PACED_MS || isWaiting) router.wait(Math.min(Math.round(clock.time - sleptAt), MAX_WAIT_MS));
          sleptAt = clock.time;
          return isIdle() && quietMs >= QUIET_MS && !isWaiting;
        });
      } finally {
        router.restart();
      }
    },
  };
}
