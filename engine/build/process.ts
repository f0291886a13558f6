// Running compilers and other programs, without a shell and no more at once than there are processors.
import { execFile } from "node:child_process";
import { availableParallelism } from "node:os";
import { promisify } from "node:util";

const MAX_OUTPUT = 256 * 1024 * 1024;
const TIME_LIMIT_MS = 10 * 60_000;

let idle = availableParallelism();
const waiting: (() => void)[] = [];

/** A program that could not start (`missing`), or that ended badly. The message is what it said. */
export class ProgramError extends Error {
  readonly missing: boolean;

  constructor(message: string, missing: boolean) {
    super(message);
    this.missing = missing;
  }
}

/** Resolves to the program's standard output. */
export async function runProgram(command: string, args: readonly string[], cwd?: string): Promise<string> {
  if (idle > 0) idle--;
  else await new Promise<void>((resume) => waiting.push(resume));
  try {
    return (await promisify(execFile)(command, args, { cwd, maxBuffer: MAX_OUTPUT, timeout: TIME_LIMIT_MS })).stdout;
  } catch (error) {
    const { code, signal, stderr } = error as { code?: string | number; signal?: string; stderr?: string };
    throw new ProgramError(stderr?.trim() || `${command} ended with ${signal ?? code}`, code === "ENOENT");
  } finally {
    const next = waiting.shift();
    if (next) next();
    else idle++;
  }
}
