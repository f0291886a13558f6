import { getSystemErrorMap } from "node:util";
import { messageOf } from "../refusal.js";

/** "no such file or directory", without Node's code, call and path. */
export function causeOf(error: unknown): string {
  return getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0)?.[1] ?? messageOf(error);
}
