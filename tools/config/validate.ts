import type { z } from "zod";
import { Refusal } from "../../hal/refusal.js";

/** Throws a Refusal that names the first option that is wrong. */
export function validate<Schema extends z.ZodType>(schema: Schema, value: unknown): z.output<Schema> {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  if (issue.code === "unrecognized_keys") {
    throw new Refusal(`there is no option ${[...issue.path, issue.keys[0]].join(".")}`);
  }
  const problem = issue.message.replace(/^Invalid \w+: /, "");
  throw new Refusal(issue.path.length > 0 ? `${issue.path.join(".")}: ${problem}` : problem);
}

/** Says which file a refusal is about. */
export function inFile<Result>(path: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (error instanceof Refusal) throw new Refusal(`${path}: ${error.message}`);
    throw error;
  }
}
