import { accessSync, constants, existsSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { causeOf } from "../../hal/node/cause.js";
import { Refusal } from "../../hal/refusal.js";
import { writeOutput } from "../files.js";
import { refuseToOverwriteKey } from "../image/key-guard.js";

export type Output = readonly [path: string, data: Uint8Array | string];

/** Checks every file before it writes the first, so that a refusal leaves them all as they were. */
export function writeOutputs(...outputs: Output[]): void {
  for (const [path, data] of outputs) {
    refuseToOverwriteKey(path, data);
    try {
      if (!existsSync(path)) accessSync(dirname(path), constants.W_OK);
      else if (statSync(path).isDirectory()) throw new Error("it is a folder");
    } catch (error) {
      throw new Refusal(`cannot write ${path}: ${causeOf(error)}`);
    }
  }
  for (const [path, data] of outputs) writeOutput(path, data);
}

export function warn(message: string): void {
  process.stderr.write(`xsboot: warning: ${message}\n`);
}

export function examples(...commandLines: string[]): string {
  return `\nExample:\n${commandLines.map((line) => `  xsboot ${line}`).join("\n")}`;
}
