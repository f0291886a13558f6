// `xsboot menuconfig`. Its menus are made from the schema, so every option is in them.
import { existsSync } from "node:fs";
import { checkbox, confirm, input, select } from "@inquirer/prompts";
import type { z } from "zod";
import { printable } from "../../hal/console.js";
import { messageOf } from "../../hal/refusal.js";
import { writeOutput } from "../files.js";
import { loadProject } from "./project.js";
import { CONFIG_FORMAT, configJsonSchema } from "./schema.js";
import { parseConfigText, readConfigText, withOption } from "./text.js";
import { inFile } from "./validate.js";

type Schema = z.core.JSONSchema.JSONSchema;

/** The rest of the terminal is for the question, the description and the keys. */
const PAGE_SIZE = Math.max((process.stdout.rows || 24) - 5, 7);
const DONE = "";
const NOT_FOR_EDITING = ["$schema", "format"];

/** Returns whether the file was written. A configuration that cannot work is never saved. */
export async function editConfig(path: string): Promise<boolean> {
  const original = existsSync(path) ? readConfigText(path) : undefined;
  let text = original ?? `{\n  "format": ${CONFIG_FORMAT}\n}\n`;
  inFile(path, () => parseConfigText(text));
  const valueAt = (place: readonly string[]): unknown =>
    place.reduce((value, name) => (value as Record<string, unknown> | undefined)?.[name], parseConfigText(text));

  async function browse(menu: Schema, place: readonly string[]): Promise<void> {
    const options = Object.entries(menu.properties as Record<string, Schema>).filter(
      ([name]) => !NOT_FOR_EDITING.includes(name),
    );
    for (let last: string | undefined; ; ) {
      const choices = options.map(([name, { properties, description }]) => {
        const shown = properties ? "..." : (JSON.stringify(valueAt([...place, name])) ?? "(default)");
        return { value: name, name: `${name.padEnd(16)} ${printable(shown)}`, description };
      });
      const done = { value: DONE, name: place.length > 0 ? "Back" : "Save and quit" };
      const message = place.join(".") || `${printable(path)} (Ctrl-C quits without saving)`;
      const question = { message, choices: [...choices, done], default: last, pageSize: PAGE_SIZE };
      const name: string = await select(question, { clearPromptOnDone: true });
      const option = options.find(([known]) => known === name)?.[1];
      if (!option) return;
      last = name;
      const here = [...place, name];
      if (option.properties) await browse(option, here);
      else {
        const value = await ask(option, valueAt(here));
        if (value !== valueAt(here)) text = withOption(text, here, value);
      }
    }
  }

  try {
    for (;;) {
      await browse(configJsonSchema(), []);
      const problem = await loadProject(path, text).then(() => undefined, messageOf);
      if (problem === undefined) break;
      if (!(await confirm({ message: `${printable(problem)}\nIt cannot be saved so. Go on editing?` }))) return false;
    }
  } catch (error) {
    if ((error as Error).name === "ExitPromptError") return false;
    throw error;
  }
  if (text !== original) writeOutput(path, text);
  return text !== original;
}

/** Undefined stands for the default. */
async function ask(option: Schema, present: unknown): Promise<unknown> {
  const message = option.description ?? "";
  const context = { clearPromptOnDone: true };
  const values = option.type === "boolean" ? [true, false] : option.enum;
  if (values) {
    const choices = [...values, undefined].map((value) => ({ value, name: String(value ?? "(default)") }));
    return select<unknown>({ message, choices, default: present }, context);
  }
  const item = option.items as Schema | undefined;
  if (item?.enum) {
    const isChosen = (value: unknown): boolean => !Array.isArray(present) || present.includes(value);
    const choices = item.enum.map((value) => ({ value, name: String(value), checked: isChosen(value) }));
    return checkbox({ message, choices }, context);
  }
  const hint = item ? "commas between; empty for the default" : "empty for the default";
  const question = { message: `${message} (${hint})`, default: String(present ?? ""), prefill: "editable" } as const;
  const answer = (await input(question, context)).trim();
  if (answer === "") return undefined;
  return item ? answer.split(",").map((part) => typed(item, part.trim())) : typed(option, answer);
}

function typed({ type }: Schema, answer: string): string | number {
  if (type === "string") return answer;
  return /^\d+$/.test(answer) || type === "integer" ? (Number.isNaN(Number(answer)) ? answer : Number(answer)) : answer;
}
