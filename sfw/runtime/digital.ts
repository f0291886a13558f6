// ECMA-419's Digital.
import { FALLING, type Level, type PinMode, RISING } from "../../hal/gpio.js";
import { checkFormat, closed } from "./arguments.js";
import type { Alarm } from "./event-loop.js";
import { host } from "./host.js";
import { freePin, gpio, releasePin, takePin } from "./pins.js";

/** The chip latches an edge, so this is only how late `onReadable` may be. */
const POLL_MS = 10;
const CONSTANTS = { Input: 0, InputPullUp: 1, InputPullDown: 2, Output: 8, OutputOpenDrain: 9 };
const MODES: Readonly<Record<string, PinMode>> = {
  [`mode ${CONSTANTS.Input}`]: "input",
  [`mode ${CONSTANTS.InputPullUp}`]: "input-pull-up",
  [`mode ${CONSTANTS.InputPullDown}`]: "input-pull-down",
  [`mode ${CONSTANTS.Output}`]: "output",
  [`mode ${CONSTANTS.OutputOpenDrain}`]: "output-open-drain",
};

interface DigitalOptions {
  readonly pin: number | string;
  readonly mode: number;
  readonly initialValue?: number;
  readonly edge?: number;
  readonly onReadable?: (this: Digital) => void;
  readonly format?: string;
  readonly target?: unknown;
}

/** Each asks its pin for an edge. */
const watchers: (() => void)[] = [];
const poll: Alarm = {
  due: 0,
  period: POLL_MS,
  ring() {
    for (const watcher of watchers.slice()) {
      watcher();
      host.loop.runJobs();
    }
  },
};

export class Digital {
  declare target?: unknown;
  #pin: number | undefined;
  readonly #isOutput: boolean;
  readonly #watcher: (() => void) | undefined;

  constructor(options: DigitalOptions) {
    const { onReadable, format = "number" } = options;
    const pin = freePin(options.pin);
    if (options.mode === undefined) throw new Error("a pin needs a mode, such as Digital.Output");
    const mode = MODES[`mode ${options.mode}`];
    if (!mode) throw new RangeError(`the mode must be one of Digital.${Object.keys(CONSTANTS).join(", ")}`);
    checkFormat(format, "number");
    this.#isOutput = mode.startsWith("output");
    const edges = onReadable && !this.#isOutput ? (options.edge as number) : 0;
    if (onReadable && !this.#isOutput && ![RISING, FALLING, RISING | FALLING].includes(edges)) {
      throw new RangeError("onReadable needs an edge: Digital.Rising, Digital.Falling, or their sum");
    }
    gpio().open(pin, mode, levelOf(options.initialValue), edges);
    takePin(pin);
    this.#pin = pin;
    if ("target" in options) this.target = options.target;
    if (!edges) return;
    this.#watcher = () => {
      if (this.#pin !== undefined && gpio().takeEdge(pin)) onReadable?.call(this);
    };
    if (watchers.push(this.#watcher) === 1) host.loop.set(poll, POLL_MS);
  }

  read(): Level {
    const pin = this.#openPin();
    if (this.#isOutput) throw new Error(`pin ${pin} is an output, and cannot be read`);
    return gpio().read(pin);
  }

  write(value: unknown): void {
    const pin = this.#openPin();
    if (!this.#isOutput) throw new Error(`pin ${pin} is an input, and cannot be written`);
    gpio().write(pin, levelOf(value));
    // What is wired to it may answer at once.
    if (watchers.length > 0) host.loop.set(poll, 0);
  }

  close(): void {
    const pin = this.#pin;
    if (pin === undefined) return;
    this.#pin = undefined;
    releasePin(pin);
    if (this.#watcher) watchers.splice(watchers.indexOf(this.#watcher), 1);
    if (watchers.length === 0) host.loop.clear(poll);
    gpio().close(pin);
  }

  get format(): string {
    return "number";
  }

  set format(value: string) {
    checkFormat(value, "number");
  }

  #openPin(): number {
    if (this.#pin === undefined) throw closed("pin");
    return this.#pin;
  }
}

Object.assign(Digital, CONSTANTS, { Rising: RISING, Falling: FALLING });

function levelOf(value: unknown): Level {
  return Number(value) ? 1 : 0;
}
