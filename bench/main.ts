// `npm run bench [-- NAME...]`. Each NAME.bench.ts exports a function that prints its figures.
import { readdirSync } from "node:fs";

const SUFFIX = ".bench.ts";
const known = readdirSync(new URL(".", import.meta.url))
  .filter((file) => file.endsWith(SUFFIX))
  .map((file) => file.slice(0, -SUFFIX.length));
const asked = process.argv.slice(2);
const unknown = asked.find((name) => !known.includes(name));
if (unknown) {
  process.stderr.write(`there is no benchmark ${unknown}; choose from ${known.join(", ")}\n`);
  process.exit(2);
}

for (const name of asked.length > 0 ? asked : known) {
  process.stdout.write(`\n# ${name}\n`);
  const benchmark: { default(): void | Promise<void> } = await import(`./${name}${SUFFIX}`);
  await benchmark.default();
}
