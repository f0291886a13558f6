// What every edition has. None of it depends on xsboot, so Node itself gives the right answers.
import { sleep } from "./trials.js";

/** The order in which `work` and a plain chain of jobs take their turns. */
async function interleaved(work) {
  const order = [];
  let chain = Promise.resolve();
  for (let turn = 0; turn < 12; turn++) chain = chain.then(() => order.push(turn));
  await Promise.all([work((note) => order.push(note)), chain]);
  return order.join("");
}

async function* countdown(from) {
  try {
    while (from > 0) yield await Promise.resolve(from--);
  } finally {
    countdown.hasEnded = true;
  }
}

class Base {
  async describe() {
    return "base";
  }
}

class Derived extends Base {
  async describe() {
    return `${await super.describe()} and derived`;
  }
}

class SensorError extends Error {
  constructor(message) {
    super(message);
    this.name = new.target.name;
  }
}

const depth = (n) => (n ? 1 + depth(n - 1) : 0);

export const sharedTrials = {
  "await takes one turn": () =>
    interleaved(async (note) => {
      note("a");
      await null;
      note("b");
      await Promise.resolve();
      note("c");
    }),
  "returning a promise takes three": () =>
    interleaved((note) => (async () => Promise.resolve())().then(() => note("a"))),
  "a thenable": () =>
    // biome-ignore lint/suspicious/noThenProperty: that is the trial
    interleaved(async (note) => note(await { then: (resolve) => resolve("a") })),
  finally: () =>
    interleaved((note) =>
      Promise.reject("b")
        .finally(() => note("a"))
        .catch(note),
    ),
  all: () => interleaved(async (note) => note((await Promise.all(["a", Promise.resolve("b")])).join(""))),
  allSettled: async () => JSON.stringify(await Promise.allSettled([1, Promise.reject(2)])),
  any: () => Promise.any([Promise.reject(1), sleep(1).then(() => 2)]),
  "any of none": () => Promise.any([Promise.reject(1)]).catch((error) => `${error.name} ${error.errors}`),
  race: () => Promise.race([sleep(60).then(() => "slow"), sleep(1).then(() => "quick")]),
  "a promise of itself": () => {
    const promise = Promise.resolve().then(() => promise);
    return promise;
  },
  "a rejection that is handled a few jobs later": async () => {
    const promise = Promise.reject("late");
    await null;
    await null;
    return promise.catch((reason) => reason);
  },
  "an async generator": async () => {
    const seen = [];
    for await (const value of countdown(5)) if (seen.push(value) === 3) break;
    return `${seen} ${countdown.hasEnded}`;
  },
  "calls that queue on an async generator": async () => {
    const values = countdown(2);
    return JSON.stringify(await Promise.all([values.next(), values.next(), values.next()]));
  },
  "super in an async method": () => new Derived().describe(),
  "jobs come before timers": async () => {
    const order = [];
    setTimeout((word) => order.push(word), 0, "timer");
    clearTimeout(setTimeout(() => order.push("cleared"), 0));
    queueMicrotask(() => order.push("job"));
    await sleep(30);
    return order.join();
  },
  "arrays change by copy": () => {
    const list = [3, 1, 2];
    return [list.toSorted(), list.toReversed(), list.toSpliced(1, 1, 7, 8), list.with(-1, 9), list].join(" ");
  },
  "typed arrays too": () => Uint8Array.of(10, 9, 1).toSorted().with(0, 300).toReversed().join(),
  "with, outside": () => [1].with(1, 0),
  "sort is stable": () =>
    Array.from({ length: 40 }, (_, index) => index)
      .sort((a, b) => (a % 3) - (b % 3))
      .join(),
  "the names of classes": () => `${new SensorError("cold")} ${[].constructor.name} ${new TypeError().constructor.name}`,
  "UTF-8": () => new TextDecoder().decode(new TextEncoder().encode("21 °C ≈ 70 °F")),
  "a text of several lines": () =>
    `one
two`.length,
  "100 nested calls": () => depth(100),
};
