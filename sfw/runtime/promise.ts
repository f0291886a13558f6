// ECMAScript's Promise, for an engine that has none, and for the simulator, where jobs must run in virtual time.
import { define, host } from "./host.js";

type Settle = (value: unknown) => void;
type Handler = (value: unknown) => unknown;
type Executor = (resolve: Settle, reject: Settle) => void;
type Maker = typeof OwnPromise;

let jobs: (() => void)[] = [];
/** The rejected promises that nothing handles yet, each followed by its reason. */
let unhandled: unknown[] = [];

function runJobs(): void {
  while (jobs.length > 0) {
    const running = jobs;
    jobs = [];
    for (let index = 0; index < running.length; index++) running[index]();
  }
  if (unhandled.length > 0) throw unhandled.splice(0)[1];
}

class OwnPromise {
  #isFulfilled = false;
  #value: unknown;
  /** Undefined once it is settled. */
  #reactions: (() => void)[] | undefined = [];

  constructor(executor: Executor) {
    if (typeof executor !== "function") throw new TypeError("a Promise needs a function");
    this.#run(executor);
  }

  // biome-ignore lint/suspicious/noThenProperty: it is a promise
  then(onFulfilled?: Handler, onRejected?: Handler): OwnPromise {
    return new (this.constructor as Maker)((resolve, reject) => {
      const react = (): void => {
        const handler = this.#isFulfilled ? onFulfilled : onRejected;
        try {
          if (typeof handler === "function") resolve(handler(this.#value));
          else (this.#isFulfilled ? resolve : reject)(this.#value);
        } catch (error) {
          reject(error);
        }
      };
      (this.#reactions ?? jobs).push(react);
      for (let index = 0; index < unhandled.length; index += 2) {
        if (unhandled[index] === this) unhandled.splice(index, 2);
      }
    });
  }

  catch(onRejected?: Handler): OwnPromise {
    return this.then(undefined, onRejected);
  }

  finally(onSettled?: () => unknown): OwnPromise {
    if (typeof onSettled !== "function") return this.then();
    const after = (next: () => unknown): OwnPromise => (this.constructor as Maker).resolve(onSettled()).then(next);
    return this.then(
      (value) => after(() => value),
      (reason) =>
        after(() => {
          throw reason;
        }),
    );
  }

  get [Symbol.toStringTag](): string {
    return "Promise";
  }

  /** Only the first call of `resolve` or `reject` counts. */
  #run(executor: Executor): void {
    let isResolved = false;
    const reject: Settle = (reason) => {
      if (!isResolved) this.#settle(false, reason);
      isResolved = true;
    };
    try {
      executor((value) => {
        if (isResolved) return;
        isResolved = true;
        this.#resolve(value);
      }, reject);
    } catch (error) {
      reject(error);
    }
  }

  #resolve(value: unknown): void {
    try {
      if (value === this) throw new TypeError("a promise cannot resolve to itself");
      const isObject = typeof value === "function" || (typeof value === "object" && value !== null);
      const then = isObject ? (value as OwnPromise).then : undefined;
      if (typeof then !== "function") this.#settle(true, value);
      else jobs.push(() => this.#run((resolve, reject) => then.call(value, resolve, reject)));
    } catch (error) {
      this.#settle(false, error);
    }
  }

  #settle(isFulfilled: boolean, value: unknown): void {
    const reactions = this.#reactions as (() => void)[];
    this.#reactions = undefined;
    this.#isFulfilled = isFulfilled;
    this.#value = value;
    if (!isFulfilled && reactions.length === 0) unhandled.push(this, value);
    for (let index = 0; index < reactions.length; index++) jobs.push(reactions[index]);
  }

  // biome-ignore-start lint/complexity/noThisInStatic: a subclass makes promises of its own kind
  static resolve(value: unknown): OwnPromise {
    return value instanceof OwnPromise && value.constructor === this ? value : new this((resolve) => resolve(value));
  }

  static reject(reason: unknown): OwnPromise {
    return new this((_, reject) => reject(reason));
  }

  static race(values: Iterable<unknown>): OwnPromise {
    return new this((resolve, reject) => {
      for (const value of values) this.resolve(value).then(resolve, reject);
    });
  }

  static all(values: Iterable<unknown>): OwnPromise {
    return new this((resolve, reject) => collect(this, values, (promise, keep) => promise.then(keep, reject), resolve));
  }

  static allSettled(values: Iterable<unknown>): OwnPromise {
    const watch = (promise: OwnPromise, keep: Settle): OwnPromise =>
      promise.then(
        (value) => keep({ status: "fulfilled", value }),
        (reason) => keep({ status: "rejected", reason }),
      );
    return new this((resolve) => collect(this, values, watch, resolve));
  }

  static any(values: Iterable<unknown>): OwnPromise {
    return new this((resolve, reject) => {
      const fail: Settle = (errors) => reject(new OwnAggregateError(errors as unknown[]));
      collect(this, values, (promise, keep) => promise.then(resolve, keep), fail);
    });
  }
  // biome-ignore-end lint/complexity/noThisInStatic: as above
}

/** Gives `finish` what `watch` keeps of each value, in their order, once it has kept one of each. */
function collect(
  maker: Maker,
  values: Iterable<unknown>,
  watch: (promise: OwnPromise, keep: Settle) => void,
  finish: Settle,
): void {
  const kept: unknown[] = [];
  let waiting = 1;
  for (const value of values) {
    const index = kept.push(undefined) - 1;
    waiting++;
    watch(maker.resolve(value), (result) => {
      kept[index] = result;
      if (--waiting === 0) finish(kept);
    });
  }
  if (--waiting === 0) finish(kept);
}

class OwnAggregateError extends Error {
  constructor(errors: Iterable<unknown>, message?: string, options?: ErrorOptions) {
    super(message, options);
    define(this, { name: "AggregateError", errors: [...errors] });
  }
}

export function installOwnPromise(): void {
  jobs = [];
  unhandled = [];
  host.loop.runJobs = runJobs;
  define(globalThis, { Promise: OwnPromise, AggregateError: OwnAggregateError });
}

/** From engine/port/features.c. */
declare const xsbootRunJobs: () => void;

export function installEnginePromise(): void {
  host.loop.runJobs = xsbootRunJobs;
}
