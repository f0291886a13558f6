// The configuration as text: JSON, with comments and trailing commas allowed.
import jsonc from "jsonc-parser";
import { readInput } from "../../hal/node/files.js";
import { Refusal } from "../../hal/refusal.js";
import { decodeText } from "../image/text.js";

const MAX_FILE_SIZE = 0x10000;
/** The parser recurses. */
const MAX_DEPTH = 16;

export function readConfigText(path: string): string {
  const text = decodeText(readInput(path, "configuration", MAX_FILE_SIZE));
  if (text.includes("\ufffd")) throw new Refusal(`${path}: it is not UTF-8 or UTF-16; save it as UTF-8`);
  return text;
}

export function parseConfigText(text: string): unknown {
  const names: Set<string>[] = [];
  const refuse = (line: number, problem: string): never => {
    throw new Refusal(`line ${line + 1}: ${problem}`);
  };
  const enter = (_offset: number, _length: number, line: number): void => {
    if (names.push(new Set()) > MAX_DEPTH) refuse(line, `nested more than ${MAX_DEPTH} deep`);
  };
  const leave = (): void => void names.pop();
  const options = { allowTrailingComma: true };
  jsonc.visit(
    text,
    {
      onObjectBegin: enter,
      onArrayBegin: enter,
      onObjectEnd: leave,
      onArrayEnd: leave,
      onObjectProperty(name, _offset, _length, line) {
        if (name === "__proto__") refuse(line, `there is no option ${name}`);
        if (names.at(-1)?.has(name)) refuse(line, `${name} is given twice`);
        names.at(-1)?.add(name);
      },
      onLiteralValue(value, offset, length, line) {
        // In "keys\new.pem" the backslash is a valid escape, and no option has a use for what it stands for.
        if (typeof value === "string" && /[\b\f\n\r\t]/.test(value)) {
          const written = text.slice(offset, offset + Math.min(length, 60));
          refuse(line, `in ${written} a backslash starts an escape, such as \\n; write paths with / and not \\`);
        }
      },
      onError(code, offset, length, line) {
        const problem = jsonc.printParseErrorCode(code).replace(/\B[A-Z]/g, " $&");
        const near = text.slice(offset, offset + Math.min(length, 40));
        refuse(line, `not JSON: ${problem.toLowerCase()}${near && ` at ${near}`}${adviceFor(text.slice(offset - 1))}`);
      },
    },
    options,
  );
  return jsonc.parse(text, [], options);
}

function adviceFor(rest: string): string {
  if (/^0x/i.test(rest)) return "; put a hexadecimal number in quotes";
  return /^."[^"\n]*\\/.test(rest) ? "; write paths with / and not \\" : "";
}

/** Sets one option, or with `undefined` removes it. Comments and layout stay. */
export function withOption(text: string, path: readonly string[], value: unknown): string {
  const formattingOptions = { insertSpaces: true, tabSize: 2, eol: text.includes("\r\n") ? "\r\n" : "\n" };
  return jsonc.applyEdits(text, jsonc.modify(text, [...path], value, { formattingOptions }));
}
