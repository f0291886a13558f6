import Time from "time";
import { fullTrials } from "./full-trials.js";
import { sharedTrials } from "./shared-trials.js";
import { report, sleep } from "./trials.js";

/** Every own property of every global and of its prototype. */
function builtIns() {
  const common = ["length", "name", "prototype", "constructor", "stack", "stackTraceLimit", "prepareStackTrace"];
  // XS does not list what is added to an array in flash, and Node 20 has no transfer.
  common.push("toReversed", "toSorted", "toSpliced", "with", "transfer");
  const namesOf = (value) => Object.getOwnPropertyNames(value ?? {}).filter((name) => !common.includes(name));
  // On the board, most globals are inherited.
  const globals = new Set([...namesOf(globalThis), ...namesOf(Object.getPrototypeOf(globalThis))]);
  return [...globals].sort().flatMap((name) => {
    const value = globalThis[name];
    if (name in {} || name === "AggregateError" || name.startsWith("global") || name.startsWith("xsboot")) return [];
    const all = Object(value) === value ? [...namesOf(value).sort(), "/", ...namesOf(value.prototype).sort()] : [];
    return `${name}: ${all.join(" ")}`.match(/.{1,200}/g);
  });
}

async function fail() {
  await sleep(10);
  const missing = undefined;
  return missing.field;
}

export default {
  async start() {
    await report({ ...sharedTrials, ...fullTrials });
    await report({
      localeCompare: () => ["a".localeCompare("B"), "a".localeCompare("c"), "b".localeCompare("b")].join(),
      toLocaleString: () => `${(1234.5).toLocaleString()} ${[1000, 2000].toLocaleString()}`,
      random: () => [Math.random(), Math.random()].join(),
      Function: () => new Function("return 1")(),
      "XS's own": () => `${String.fromArrayBuffer(ArrayBuffer.fromString("é"))} ${Math.idiv(-7, 2)}`,
      "local time": () => {
        Time.set(Date.parse("July 15, 2021") / 1000);
        Time.timezone = -3.5 * 3600;
        return `${new Date().toDateString()} ${new Date(2021, 0, 1)} ${new Date(0).getHours()}`;
      },
    });
    for (const line of builtIns()) console.log(line);
    await fail();
  },
  selfTest: () => true,
};
