// What SBL and SFW tell the world. Events are console lines, so a mock, an emulator and a UART all show the same.
import { type Console, printable } from "../hal/console.js";
import type { Slot } from "./flash-map.js";

export type BootType = "none" | "test" | "perm" | "revert";

export type DeviceEvent =
  | { readonly event: "boot"; readonly version: string; readonly slot: Slot; readonly type: BootType }
  | { readonly event: "no-image" }
  | { readonly event: "staged"; readonly version: string }
  | { readonly event: "rejected"; readonly reason: string }
  | { readonly event: "recovery"; readonly reason: string }
  | { readonly event: "confirmed" };

export const EVENT_PREFIX = "[xsboot] ";

export function eventLine(event: DeviceEvent): string {
  let detail = "";
  if (event.event === "boot") detail = `: version ${event.version}, slot ${event.slot}, type ${event.type}`;
  else if (event.event === "staged") detail = `: version ${event.version}`;
  else if ("reason" in event) detail = `: ${printable(event.reason)}`;
  return EVENT_PREFIX + event.event + detail;
}

export function announce(console: Console, event: DeviceEvent): void {
  console.writeLine(eventLine(event));
}
