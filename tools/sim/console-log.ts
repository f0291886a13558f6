// A board's console, made safe for a terminal, with the source of each frame of a stack.
import { join } from "node:path";
import { printable } from "../../hal/console.js";
import { readInput } from "../../hal/node/files.js";

/** A terminal program may have put a time before it. */
const FRAME = /\sat \(?([\w ./@+-]+\.[cm]?[jt]sx?):(\d+)\)?$/;
const MAX_SOURCE_BYTES = 16 * 1024 * 1024;
/** What has no line ending by then, such as noise at a wrong rate, is passed on. */
const MAX_PENDING = 4096;

/** Frames name their files from `folder`. */
export async function* annotatedLines(input: AsyncIterable<Uint8Array>, folder: string): AsyncGenerator<string> {
  const decoder = new TextDecoder();
  let pending = "";
  for await (const data of input) {
    const lines = (pending + decoder.decode(data, { stream: true })).split("\n");
    pending = (lines.at(-1) as string).length > MAX_PENDING ? "" : (lines.pop() as string);
    for (const line of lines) yield* annotated(line, folder);
  }
  if (pending) yield* annotated(pending, folder);
}

function annotated(raw: string, folder: string): string[] {
  const line = printable(raw.replace(/^\r+|\r+$/g, ""));
  const [, file, number] = FRAME.exec(line) ?? [];
  if (!file) return [line];
  try {
    const source = readInput(join(folder, file), "source", MAX_SOURCE_BYTES).toString().split("\n")[Number(number) - 1];
    return [line, printable(`      | ${source.trim()}`)];
  } catch {
    // The log is of another project, or of another version.
    return [line];
  }
}
