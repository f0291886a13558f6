// Puts the console lines of the checkup's firmware (engine/checkup/run.ts) together.
import { printable } from "../../hal/console.js";

export interface Row {
  readonly part: string;
  readonly result: "pass" | "fail" | "absent" | "untried";
  readonly detail: string;
}

/** More than this of one line, or of what a part prints, is dropped. */
const MAX_LINE = 400;
const MAX_REMARKS = 3;
const MAX_PARTS = 64;

export class Report {
  /** The board that the firmware was built for, once it has begun. */
  board: string | undefined;
  isComplete = false;
  readonly #rows = new Map<string, Row>();
  readonly #explain: (line: string) => string;
  #current: string | undefined;
  #remarks: string[] = [];

  /** `explain` adds the names of functions and registers to a line. */
  constructor(explain = (line: string) => line) {
    this.#explain = explain;
  }

  get rows(): Row[] {
    return [...this.#rows.values()];
  }

  get hasPassed(): boolean {
    return this.board !== undefined && this.rows.every(({ result }) => result === "pass" || result === "absent");
  }

  /** Lines before the firmware's first are ignored, since a port may be opened at any time. */
  take(text: string): void {
    // A reset can put noise on the line.
    const line = printable(text.slice(Math.max(0, text.indexOf("checkup: "))).slice(0, MAX_LINE));
    const [, first, second, rest = ""] = /^checkup: (\S+)(?: (\S+)(?: (.*))?)?$/.exec(line) ?? [];
    if (this.isComplete) return;
    if (first === "begin" && second) this.#begin(second, rest.split(",", MAX_PARTS));
    else if (this.board === undefined) return;
    else if (first === "end") this.isComplete = true;
    else if (first === "trying" && this.#rows.has(second)) [this.#current, this.#remarks] = [second, []];
    else if (this.#rows.has(first) && (second === "pass" || second === "fail" || second === "absent")) {
      this.#settle(first, second, rest);
    } else if (line.trim() && !line.startsWith("[cpu]") && this.#remarks.length < MAX_REMARKS) this.#remarks.push(line);
  }

  /** Nothing more will come. The part under way has failed, for this reason. */
  abandon(reason: string): void {
    if (this.#current) this.#settle(this.#current, "fail", reason);
    this.isComplete = true;
  }

  #begin(board: string, parts: readonly string[]): void {
    if (this.#current) {
      this.abandon("the board started over: it lost its power, or the word that should outlast a reset");
      return;
    }
    this.board = board;
    this.#rows.clear();
    for (const part of parts) this.#rows.set(part, { part, result: "untried", detail: "" });
  }

  #settle(part: string, result: Row["result"], detail: string): void {
    this.#rows.set(part, { part, result, detail: [detail, ...this.#remarks].map(this.#explain).join("; ") });
    [this.#current, this.#remarks] = [undefined, []];
  }
}

/** In Markdown, which also reads well as plain text. */
export function tableOf(rows: readonly Row[]): string[] {
  const cells = [["part", "result", "detail"], ...rows.map(({ part, result, detail }) => [part, result, detail])];
  const widths = [0, 1].map((column) => Math.max(...cells.map((row) => row[column].length)));
  const format = (row: readonly string[]): string =>
    `| ${row.map((cell, column) => cell.replaceAll("|", "\\|").padEnd(widths[column] ?? 0)).join(" | ")} |`;
  return cells
    .toSpliced(
      1,
      0,
      [...widths, 6].map((width) => "-".repeat(width)),
    )
    .map(format);
}
