// One target in one process: it keeps each input that takes a branch for the first time, or a new number of times.
import { createHash } from "node:crypto";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { register } from "node:module";
import { join } from "node:path";
import { mutate, pick } from "./mutate.js";
import { PROBE_COUNT } from "./probes.js";

/** Branches for one input. A parser that needs more would outlast a board's watchdog. */
const MAX_STEPS = 5_000_000;
const MAX_PAIRS = 256;

const [name, folder, seconds, megabytes] = process.argv.slice(2);
const [hits, seen] = [new Uint32Array(PROBE_COUNT), new Uint32Array(PROBE_COUNT)];
const compared = [];
let [touched, steps, pairs, runs] = [[], -Infinity, 0, 0];
let input;
let left;

function save(prefix) {
  const path = join(folder, prefix + createHash("sha1").update(input).digest("hex"));
  writeFileSync(path, input);
  return path;
}

function fail(reason) {
  console.error(reason, `\n${name}: the input is in ${save("finding-")}`);
  process.exit(1);
}

const isUsable = (value) => typeof value === "number" || (typeof value === "string" && value.length < 64);
Object.assign(globalThis, {
  __hit(probe) {
    if (hits[probe]++ === 0) touched.push(probe);
    if (++steps > MAX_STEPS) fail(new Error("it does not end"));
  },
  __left: (value) => (left = value),
  __right(value) {
    if (value !== left && Math.random() < 0.05 && isUsable(value) && isUsable(left))
      compared[pairs++ % MAX_PAIRS] = [left, value];
    return value;
  },
});
register("./probes.ts", import.meta.url);
const target = await import(`./targets/${name}.js`);

function isNews(data) {
  for (const probe of touched) hits[probe] = 0;
  [input, touched, steps] = [data, [], 0];
  try {
    target.run(new Uint8Array(data));
  } catch (error) {
    fail(error);
  }
  if (++runs % 256 === 0 && process.memoryUsage.rss() > megabytes * 2 ** 20) fail("it takes too much memory");
  let isNew = false;
  for (const probe of touched) {
    const bucket = 1 << Math.clz32(hits[probe]);
    isNew ||= (seen[probe] & bucket) === 0;
    seen[probe] |= bucket;
  }
  return isNew;
}

// Earlier findings are among the stored inputs, so a run fails until they are mended.
const stored = readdirSync(folder).map((file) => readFileSync(join(folder, file)));
const corpus = [...(await target.seeds()).map((seed) => Buffer.from(seed)), ...stored].filter(isNews);
const start = Date.now();
while (Date.now() - start < seconds * 1000) {
  if (!isNews(mutate(pick(corpus), corpus, compared))) continue;
  corpus.push(input);
  save("");
}
const { user, system } = process.cpuUsage();
const times = `${Math.round((Date.now() - start) / 1000)} s (${Math.round((user + system) / 1e6)} s of CPU)`;
console.log(`${name}: ${runs} runs in ${times}, ${seen.filter(Boolean).length} branches, ${corpus.length} inputs`);
