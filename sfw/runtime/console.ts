// `console` and Moddable's `trace`, on the board's console.
import { define, host } from "./host.js";
import { framesOf } from "./stack.js";

/** Objects deeper than this are not opened, which also ends a cycle. */
const MAX_DEPTH = 2;
const MAX_ITEMS = 50;
/** What `trace` holds while it waits for the end of a line. */
const MAX_PENDING = 256;

function show(value: unknown, depth = 0): string {
  if (typeof value === "string") return depth > 0 ? JSON.stringify(value) : value;
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "function") return "[Function]";
  if (typeof value !== "object" || value === null) return String(value);
  if (value instanceof Error) return [String(value), ...(depth > 0 ? [] : framesOf(value))].join("\n  at ");
  if (typeof (value as Date).toISOString === "function") return (value as Date).toJSON() ?? "Invalid Date";
  if (depth > MAX_DEPTH) return Array.isArray(value) ? "[Array]" : "[Object]";
  const items = value instanceof ArrayBuffer ? new Uint8Array(value) : value;
  const list = <Item>(all: Iterable<Item>, each: (item: Item) => string): string => {
    const shown: string[] = [];
    for (const item of all) if (shown.push(shown.length < MAX_ITEMS ? each(item) : "...") > MAX_ITEMS) break;
    return shown.length > 0 ? ` ${shown.join(", ")} ` : "";
  };
  const inner = (item: unknown): string => show(item, depth + 1);
  if (items instanceof Map) return `{${list(items, ([key, item]) => `${inner(key)} => ${inner(item)}`)}}`;
  if (Array.isArray(items) || items instanceof Set || (ArrayBuffer.isView(items) && "length" in items)) {
    return `[${list(items as Iterable<unknown>, inner)}]`;
  }
  if (typeof (items as RegExp).exec === "function") return String(items);
  return `{${list(Object.entries(items), ([key, item]) => `${key}: ${inner(item)}`)}}`;
}

/** Fills the %s, %d, %i, %f, %o, %O and %j of a first string from the values that follow, and takes those away. */
function fill(format: string, values: unknown[]): string {
  let text = "";
  let from = 0;
  for (let at = format.indexOf("%"); at >= 0 && at < format.length - 1; at = format.indexOf("%", at + 2)) {
    const letter = format[at + 1];
    if (letter !== "%" && !(values.length > 0 && "sdifoOj".includes(letter))) continue;
    const value = letter === "%" ? "%" : values.shift();
    text += format.slice(from, at);
    from = at + 2;
    if (letter === "j") text += JSON.stringify(value);
    else if ("dif".includes(letter)) text += letter === "i" ? Math.trunc(Number(value)) : Number(value);
    else text += show(value);
  }
  return text + format.slice(from);
}

function log(...values: unknown[]): void {
  const start = typeof values[0] === "string" && values.length > 1 ? [fill(values.shift() as string, values)] : [];
  const text = [...start, ...values.map((value) => show(value))].join(" ");
  for (const line of text.split("\n")) host.context.log(line);
}

const CONSOLE = {
  log,
  info: log,
  debug: log,
  warn: log,
  error: log,
  assert(condition: unknown, ...values: unknown[]): void {
    if (!condition) log("Assertion failed", ...values);
  },
};

export function installConsole(): void {
  define(globalThis, { console: CONSOLE });
}

let pending = "";

function trace(...values: unknown[]): void {
  const lines = (pending + values.map(String).join("")).split("\n");
  pending = (lines.at(-1) as string).length > MAX_PENDING ? "" : (lines.pop() as string);
  for (const line of lines) host.context.log(line);
}

export function installTrace(): void {
  define(globalThis, { trace });
}
