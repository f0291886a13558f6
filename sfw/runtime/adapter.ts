// Makes an async application, or a plain main module, into the generators that the firmware runs.
import type { Device } from "../../common/device.js";
import type { Task } from "../../hal/task.js";
import type { AppContext, Application } from "../application.js";
import { applicationOf } from "../plain-application.js";
import { EventLoop } from "./event-loop.js";
import { setHost } from "./host.js";

/** A start that is still at work by then is the application's main loop, and the self-test waits no longer. */
const MAX_START_MS = 5000;
const POLL_MS = 10;

/** What the build makes of an application. */
export interface Program {
  /** Each adds some globals or methods. */
  readonly parts: readonly (() => void)[];
  readonly hasDefault: boolean;
  /** Runs the top level, which may await. */
  load(): MainModule | PromiseLike<MainModule>;
}

interface MainModule {
  readonly default?: unknown;
}

interface Outcome {
  isDone: boolean;
  value?: unknown;
}

export function hosted(device: Device, program: Program): Application {
  let loop: EventLoop;
  let context: AppContext;
  let application: Application | undefined;
  let loading: Outcome;
  let starting: Outcome | undefined;

  function begin({ default: main }: MainModule): unknown {
    application = applicationOf(main);
    if (typeof application?.selfTest !== "function")
      throw new Error("the application's default export has no selfTest");
    return application.start?.(context);
  }

  function* awaiting(outcome: Outcome, limitMs = Infinity): Task<unknown> {
    const end = context.hal.clock.now() + limitMs;
    while (!outcome.isDone && context.hal.clock.now() < end) yield POLL_MS;
    return outcome.value;
  }

  function* selfTest(): Task<boolean> {
    yield* awaiting(loading, program.hasDefault ? Infinity : MAX_START_MS);
    if (starting) yield* awaiting(starting, MAX_START_MS);
    const outcome = (application ?? applicationOf()).selfTest(context);
    return (yield* isTask(outcome) ? outcome : awaiting(follow(outcome))) === true;
  }

  return {
    start(given) {
      loop = new EventLoop(given.hal.clock, given.spawn);
      context = { ...given, spawn: (task) => given.spawn(isTask(task) ? loop.withJobs(task) : task) };
      setHost({ device, context, loop });
      for (const install of program.parts) install();
      loading = follow(program.load(), (main) => {
        starting = follow(begin(main as MainModule));
      });
      loop.runJobs();
    },
    selfTest: () => loop.withJobs(selfTest()),
    get selfTestNeedsCloud() {
      return application?.selfTestNeedsCloud;
    },
    get selfTestLimitMs() {
      return application?.selfTestLimitMs;
    },
  };
}

function isTask(value: unknown): value is Task<unknown> {
  return typeof (value as Task | undefined)?.next === "function";
}

/** A rejection is left unhandled, which fails the application as a throw does. */
function follow(result: unknown, onDone?: (value: unknown) => void): Outcome {
  const outcome: Outcome = { isDone: false };
  const finish = (value: unknown): void => {
    onDone?.(value);
    outcome.value = value;
    outcome.isDone = true;
  };
  if (typeof (result as PromiseLike<unknown> | undefined)?.then === "function") {
    (result as PromiseLike<unknown>).then(finish);
  } else finish(result);
  return outcome;
}
