// Prints every command of the xsboot that it lies in, with each of its flags and their choices, a line each.
import { register } from "tsx/esm/api";

register({ tsconfig: false });
const { main } = await import("../../tools/cli/main.ts");
const write = process.stdout.write.bind(process.stdout);

async function list(words) {
  let help = "";
  process.stdout.write = (text) => (help += text);
  await main([...words, "--help"]);
  const [options, commands = ""] = help.split(/^Example/m)[0].split("Commands:");
  const say = (...more) => write(`${[...words, ...more].join(" ")}\n`);
  for (const entry of options.split(/^ {2}(?=-)/m).slice(1)) {
    const [, flags, argument = ""] = /^((?:-[\w-]+,? )*-[\w-]+)(?: ([<[]))?/.exec(entry);
    for (const flag of flags.split(/,? /)) say(flag, argument);
    for (const [choice] of /choices:([^)]*?)(?:default:|\))/.exec(entry)?.[1].matchAll(/"[^"]+"/g) ?? [])
      say(flags, choice);
  }
  for (const [, names] of commands.matchAll(/^ {2}([a-z][\w|-]+)/gm)) {
    for (const name of names.split("|")) say(name);
    if (names !== "help" && words.length < 2) await list([...words, names.split("|")[0]]);
  }
}

await list([]);
