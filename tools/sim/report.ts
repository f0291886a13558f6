import { styleText } from "node:util";
import { eventLine } from "../../common/events.js";
import { hex } from "../../hal/binary.js";
import { printable } from "../../hal/console.js";
import type { SimEvent } from "./events.js";

/** For people. What the device itself did not print stands in parentheses. */
function describe(event: SimEvent): string {
  switch (event.event) {
    case "console":
      return printable(event.text);
    case "power-cut":
      return "(the power is cut)";
    case "watchdog":
      return "(the watchdog resets the board)";
    case "stuck":
      return "(the program hangs, and no watchdog is armed)";
    case "cannot-run":
      return "(the payload is not one of `build --target sim`, so this boot ends here)";
    case "rom-refused":
      return "(the part is closed, and its boot ROM starts nothing)";
    case "flash":
      return `(${event.op} ${event.length} bytes at ${hex(event.offset)})`;
    case "isp":
      return `(ISP is on ${event.port})`;
    case "end":
      return `(${event.flashOps} flash operations, ${event.erasedBytes} bytes erased)`;
    default:
      return eventLine(event);
  }
}

export function printEvent(event: SimEvent, json = false): void {
  if (json) printLine(JSON.stringify(event));
  else printLine(describe(event), event.event === "console" ? undefined : "cyan");
}

export function printLine(text: string, style?: "cyan" | "bold"): void {
  const isColoured = style && process.stdout.isTTY && process.stdout.hasColors();
  process.stdout.write(`${isColoured ? styleText(style, text) : text}\n`);
}
