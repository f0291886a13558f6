const FRAME_START = " at (";

/** Where in the application an error was made, innermost first, such as "app.ts:12". Empty if the engine cannot tell. */
export function framesOf(error: unknown): string[] {
  const stack = (error as { stack?: unknown } | undefined)?.stack;
  if (typeof stack !== "string") return [];
  return stack
    .split("\n")
    .filter((line) => line.startsWith(FRAME_START) && line !== `${FRAME_START})`)
    .map((line) => line.slice(FRAME_START.length, -1));
}
