// Ties the lines of a bundle to those of its sources.
import { SourceMap, type SourceMapPayload } from "node:module";
import type { Position, Program } from "acorn";
import { full } from "acorn-walk";
import { parseScript } from "./survey.js";

/** The bytecode has 16 bits for it. */
const MAX_LINE = 0xffff;
const GENERATED = /^(host|linked|manifest):|stdin(>|%3E)$/;
const MAP_COMMENT = "//# sourceMappingURL=data:application/json;base64,";

export interface Place extends Position {
  readonly file: string;
}

/** Undefined for a line that the bundler wrote. */
export type Locator = (position: Position) => Place | undefined;

/** Takes an inline source map out of a script, which keeps its lines. */
export function splitSourceMap(script: string): { code: string; locate: Locator } {
  const start = script.lastIndexOf(MAP_COMMENT);
  const end = script.indexOf("\n", start);
  const json = Buffer.from(script.slice(start + MAP_COMMENT.length, end), "base64").toString();
  return { code: script.slice(0, start) + script.slice(end), locate: locatorOf(JSON.parse(json)) };
}

function locatorOf(payload: SourceMapPayload): Locator {
  const map = new SourceMap(payload);
  return ({ line, column }) => {
    const entry = [column, Number.MAX_SAFE_INTEGER]
      .map((at) => map.findEntry(line - 1, at))
      .find((found) => "generatedLine" in found && found.generatedLine === line - 1);
    if (!entry || !("originalSource" in entry) || !entry.originalSource || GENERATED.test(entry.originalSource))
      return undefined;
    return { file: decodeURI(entry.originalSource), line: entry.originalLine + 1, column: entry.originalColumn };
  };
}

/** Puts XS's `//@line` above each line. The compiler turns them into instructions, and the simulator reads them too. */
export function withLineComments(script: string, locate: Locator): string {
  const { inText, statementStarts } = linesOf(parseScript(script, "script"));
  let file: string | undefined;
  return script
    .split("\n")
    .map((text, index) => {
      const column = firstToken(text);
      const place = column < 0 || inText.has(index + 1) ? undefined : locate({ line: index + 1, column });
      if (!place) return text;
      const comment = `//@line ${Math.min(place.line, MAX_LINE)}`;
      if (place.file === file) return `${comment}\n${text.trimStart()}`;
      file = place.file;
      // XS gives a piece of code the file of the token two further on.
      const padding = statementStarts.has(index + 1) ? ";;;" : "";
      return `${padding}\n${comment} "${file.replace(/[^\w ./@+-]/g, "_")}"\n${text.trimStart()}`;
    })
    .join("\n");
}

/** Its column, or -1. The map does not cover brackets and comments. */
function firstToken(line: string): number {
  const { length } = /^(?:[\s()\]};,]|\/\*.*?\*\/)*/.exec(line)?.[0] ?? "";
  return length < line.length ? length : -1;
}

function linesOf(tree: Program): { inText: Set<number>; statementStarts: Set<number> } {
  const inText = new Set<number>();
  const statementStarts = new Set<number>();
  full(tree, (node) => {
    if (node.type === "BlockStatement") {
      for (const { loc } of node.body)
        if (loc?.start.line !== node.loc?.start.line) statementStarts.add(loc?.start.line ?? 0);
    }
    if (node.type !== "TemplateLiteral" || !node.loc) return;
    for (let line = node.loc.start.line + 1; line <= node.loc.end.line; line++) inText.add(line);
  });
  return { inText, statementStarts };
}
