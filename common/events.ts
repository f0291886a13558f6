// What SBL and SFW tell the world. Events are console lines, so a mock, an emulator and a UART all show the same.
import type { Console } from "../hal/console.js";
import type { Slot } from "./flash-map.js";

export type BootType = "none" | "test" | "perm" | "revert";

export type DeviceEvent =
  | { readonly event: "boot"; readonly version: string; readonly slot: Slot; readonly type: BootType }
  | { readonly event: "no-image" }
  | { readonly event: "staged"; readonly version: string }
  | { readonly event: "rejected"; readonly reason: string }
  | { readonly event: "confirmed" };

export const EVENT_PREFIX = "[xsboot] ";
const MAX_LINE_LENGTH = 400;

/** Makes text from a disk or an application one harmless line: no control codes, and of limited length. */
export function printable(text: string): string {
  let line = "";
  let copied = 0;
  const length = Math.min(text.length, MAX_LINE_LENGTH);
  for (let index = 0; index < length; index++) {
    const code = text.charCodeAt(index);
    if (code >= 0x20 && code < 0x7f) continue;
    // C0 and C1 controls, then the line separators and the marks that reorder text.
    if (code < 0xa0 || (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069)) {
      line += `${text.slice(copied, index)}?`;
      copied = index + 1;
    }
  }
  return line + text.slice(copied, length) + (text.length > length ? "..." : "");
}

export function eventLine(event: DeviceEvent): string {
  let detail = "";
  if (event.event === "boot") detail = `: version ${event.version}, slot ${event.slot}, type ${event.type}`;
  else if (event.event === "staged") detail = `: version ${event.version}`;
  else if (event.event === "rejected") detail = `: ${printable(event.reason)}`;
  return EVENT_PREFIX + event.event + detail;
}

export function announce(console: Console, event: DeviceEvent): void {
  console.writeLine(eventLine(event));
}
