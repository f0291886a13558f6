import { createInterface } from "node:readline";
import { Writable } from "node:stream";
import { Refusal } from "../../hal/refusal.js";

export const PASSWORD_VARIABLE = "XSBOOT_KEY_PASSWORD";

/** The password of an existing key: from the environment, or else from the terminal. */
export async function passwordFor(path: string): Promise<string> {
  return process.env[PASSWORD_VARIABLE] || (await ask(path, [`Password for ${path}: `]))[0];
}

/** The password for a key about to be made. A typing slip would lose the key, so the terminal asks twice. */
export async function newPasswordFor(path: string): Promise<string> {
  const given = process.env[PASSWORD_VARIABLE];
  if (given) return given;
  const [password, again] = await ask(path, [`New password for ${path}: `, "The same password again: "]);
  if (password !== again) throw new Refusal("the two passwords differ, so no key was made; try again");
  if (!password) throw new Refusal("the password is empty, so no key was made; leave out --password to have none");
  return password;
}

async function ask(path: string, prompts: readonly string[]): Promise<string[]> {
  if (!process.stdin.isTTY) {
    throw new Refusal(`the key ${path} needs a password and there is no terminal to ask on; set ${PASSWORD_VARIABLE}`);
  }
  // Readline edits the line and echoes it to this sink. It closes on Ctrl-C and Ctrl-D.
  const output = new Writable({ write: (_chunk, _encoding, done) => done() });
  const reader = createInterface({ input: process.stdin, output, terminal: true, historySize: 0 });
  const lines = reader[Symbol.asyncIterator]();
  const answers: string[] = [];
  try {
    for (const prompt of prompts) {
      process.stderr.write(prompt);
      const line = await lines.next();
      process.stderr.write("\n");
      if (line.done) throw new Refusal(`no password was given for ${path}`);
      answers.push(line.value);
    }
    return answers;
  } finally {
    reader.close();
  }
}
