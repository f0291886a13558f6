/** Bad input, as opposed to a bug or a hardware fault. The message names the cause. */
export class Refusal extends Error {}

/** The text of anything thrown. Errors may come from another realm, where `instanceof Error` fails. */
export function messageOf(error: unknown): string {
  const message = (error as { message?: unknown } | undefined)?.message;
  return typeof message === "string" ? message : String(error);
}
