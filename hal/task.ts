/**
 * Work that shares the CPU. It yields the milliseconds that it wants to sleep, or nothing to merely let others run.
 * `yield*` calls one task from another.
 */
// biome-ignore lint/suspicious/noConfusingVoidType: a bare `yield` has this type
export type Task<Result = void> = Generator<number | void, Result, void>;

/** Runs a task that never sleeps to its end, for callers that have nothing else to do. */
export function finish<Result>(task: Task<Result>, betweenSteps?: () => void): Result {
  for (;;) {
    const step = task.next();
    if (step.done) return step.value;
    betweenSteps?.();
  }
}
